# The method of World Population Prospects 2024. Countries are UN codes.
title: WPP 2024

scenarios:
  available:
    - medium
    - high
    - low
    - constant_fertility
    - instant_replacement
    - no_fertility_below_18
    - accelerated_abr_decline
    - accelerated_abr_decline_recovery
    - constant_mortality
    - no_change
    - zero_migration
    - instant_replacement_zero_migration
    - momentum
  # Children added (high) or removed (low) in each five years; the last value then holds.
  offsets: [0.25, 0.40, 0.50]
  # The "constant" scenarios freeze the rates of the first_projected or the last_estimated step.
  frozen_at: first_projected
