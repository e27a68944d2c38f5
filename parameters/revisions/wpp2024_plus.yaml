# Our own best forecast. The UN's three models are fitted as in wpp2024.yaml. Their trajectories are
# then pooled with direct forecasts, which are learnt from the past of all countries, and the start
# is taken as uncertain. The chapter "A better forecast" has the method and its test.
variant_of: wpp2024
title: WPP 2024 plus
label: our own forecast

plus:
  memory: 20  # years in which a past case loses half of its weight
  # The direct forecasts reach 20 years ahead. This many years after that, 37 % of their
  # correction is left, and after twice as many 2 %. No test reaches so far.
  fade: 30
  # weight: the direct forecast's share in each quantile; 0 leaves the UN's.
  # widening: the factors on its spread at 0 and at 20 years ahead.
  tfr: {weight: 0.8, widening: [1.1, 1.3]}
  e0: {weight: 0.6, widening: [1.0, 1.4]}
  migration: {weight: 0.75, widening: [1.0, 1.5]}
  # Where the past of fertility is fitted as uncertain, the direct forecast's start is this many
  # times as uncertain. The fit takes each source's bias as known, and so is too sure.
  past_spread: 1.5
  # An estimate of fertility after a country's last source is itself a forecast. The direct one
  # starts from the last source, but goes back at most this many years, and past no sharp move.
  unsourced_years: 3

  # Errors in the start, or null for none. Each is Student's t with 3 degrees of freedom, times
  # scale * exp(the slopes times the place's signs). They are fitted to what WPP 2019 changed in
  # WPP 2012's population of 2010 and rates of 2005-2010; benchmarks/plus.py prints them.
  start_errors:
    population: {scale: 0.0155, life_expectancy: -0.45, size: -0.02, migration: 0.22, census_age: 0.17}
    tfr: {scale: 0.0291, life_expectancy: -0.05, size: -0.21, migration: -0.01, census_age: 0.1}
    e0: {scale: 0.451, life_expectancy: -0.69, size: -0.26, migration: 0.14, census_age: 0.15}
    migration: {scale: 1.077, life_expectancy: -0.15, size: -0.36, migration: 0.53, census_age: 0.18}
    # The further error of the people of these ages, as a standard deviation over that scale.
    by_age: {7: 1.12, 22: 0.95, 37: 1.04, 52: 1.14, 67: 1.6, 82: 3.29}
    migration_half_life: 5  # years; assumed. The other errors last.
