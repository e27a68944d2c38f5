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
  # The report says 2024, but the UN's published results come back only with the rates of 2023.
  frozen_at: last_estimated

# The population trajectories (II.E.1 steps 8-10, II.E.2 and II.G).
population:
  # world: each trajectory's migration is balanced once, among all countries. three_steps: first
  # among the labour countries and among the others, as the report words it. none: not at all.
  balancing: world
  labour_countries: [48, 50, 818, 356, 360, 414, 512, 586, 608, 634, 682, 784]
  migration_ages:
    method: flow_difference  # or bayesPop's later variants, floored and weighted
    country_table: true      # the UN's own parameters, for the countries that it has
    # For any other place, the table's commonest rows, by the net rate of the last 30 years.
    receiving_above: 0.001
    receiving: {turnover: 0.007, peak_in: 22, peak_out: 27}
    sending: {turnover: 0.001, peak_in: 27, peak_out: 22}
    # Here the emigrants are earlier immigrants, who go home after this many years on average.
    mean_stay: 10
    # The UN did not use its table for them. Their turnover and women's share are the least-squares
    # fit of this model to the UN's assumed migration by age and sex, per person, over 2024-2100.
    temporary_workers:
      48: {turnover: 0.044, peak_in: 25, female_in: 0.30}
      414: {turnover: 0.044, peak_in: 25, female_in: 0.27}
      512: {turnover: 0.046, peak_in: 25, female_in: 0.20}
      634: {turnover: 0.075, peak_in: 25, female_in: 0.27}
      682: {turnover: 0.040, peak_in: 25, female_in: 0.22}
      784: {turnover: 0.067, peak_in: 25, female_in: 0.34}
