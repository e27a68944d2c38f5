# The method of World Population Prospects 2012, where it differs from that of 2019.
extends: wpp2019
title: WPP 2012

scenarios:
  available: [medium, high, low, constant_fertility, instant_replacement, constant_mortality,
              no_change, zero_migration]

tfr:
  early_file: cran/wpp2012/data/tfr_supplemental.txt
  trend_weights: []

life_expectancy:
  prior:  # option A of the UN's bayesLife, with k and z divided by five
    mean: [13.2357, 40.9756, 9.3015, 18.4122, 0.58884, 0.10962]
    sd: [3.9482, 5.1669, 11.6422, 7.0274, 0.61174, 0.10084]
    spread: [17.6048, 22.0099, 13.5328, 19.0844, 0.54464, 0.0785]
    delta_sum: [30, 83]
  # Table II.5. The UN projected these countries outside the model, the worst affected in the
  # Spectrum program, which the report does not describe well enough to rebuild. So their median
  # life expectancy, and their age pattern below, are taken as published.
  epidemic_countries: &hiv
    [24, 44, 72, 84, 108, 120, 140, 148, 178, 204, 226, 231, 262, 266, 288, 332, 340, 384,
     388, 404, 426, 430, 454, 508, 516, 566, 624, 646, 710, 716, 728, 740, 748, 764, 768, 800, 834, 854,
     894]
  hiv: null
  early_files:
    female: cran/wpp2012/data/e0F_supplemental.txt
    male: cran/wpp2012/data/e0M_supplemental.txt
  sex_gap:
    random_walk_above: 83
    limits: [0, 18]
  crises: {}
  # The report names the countries that had limits of their own, but not the limits.
  upper_limits: {}
  lower_limits: {}
published_life_expectancy: *hiv

age_patterns:
  methods_table: null
  fertility:
    shares: model_schedule
    model_schedules:
      # Per cent of total fertility at 15-19 to 45-49: tables II.2 (general), II.3 and II.4.
      percent:
        general 1: [18, 49, 23, 8, 2, 0, 0]
        general 2: [16, 46, 28, 8, 2, 0, 0]
        general 3: [9, 43, 31, 12, 4, 1, 0]
        general 4: [7, 44, 29, 15, 5, 1, 0]
        general 5: [11, 37, 29, 17, 6, 1, 0]
        general 6: [5, 39, 34, 15, 6, 1, 0]
        general 7: [12, 30, 31, 18, 8, 2, 0]
        general 8: [5, 37, 34, 17, 6, 1, 0]
        general 9: [12, 28, 33, 19, 7, 1, 0]
        general 10: [3, 34, 36, 18, 7, 1, 0]
        general 11: [1, 28, 48, 19, 4, 1, 0]
        general 12: [1, 24, 55, 17, 3, 1, 0]
        general 13: [2, 27, 42, 20, 7, 1, 0]
        general 14: [5, 23, 38, 24, 10, 2, 0]
        general 15: [2, 23, 40, 24, 9, 2, 0]
        market 1: [2.2, 22.9, 43.2, 26.2, 5.2, 0.2, 0]
        market 2: [1.5, 17.5, 40.4, 31.4, 8.7, 0.6, 0]
        market 3: [1.0, 13.2, 36.3, 35.3, 13.0, 1.3, 0]
        market 4: [0.6, 9.8, 31.6, 37.6, 17.9, 2.5, 0]
        market 5: [0.4, 7.2, 26.7, 38.1, 23.0, 4.5, 0.1]
        transition 1: [7.9, 35.3, 38.4, 15.9, 2.4, 0.1, 0]
        transition 2: [5.6, 29.5, 39.3, 21.0, 4.4, 0.2, 0]
        transition 3: [4.0, 24.1, 38.4, 25.6, 7.3, 0.6, 0]
        transition 4: [2.8, 19.4, 36.2, 29.5, 10.8, 1.3, 0]
        transition 5: [2.0, 15.4, 33.1, 32.1, 14.8, 2.5, 0.1]
      # By a country's last total fertility: its model, and the period in which it gets there.
      targets:
        - {tfr_from: 0, model: market 4, reached_in: 2025}
        - {tfr_from: 2.1, model: general 14, reached_in: 2045}
        - {tfr_from: 4, model: general 14, reached_in: 2095}
      # The report does not say which country had which model. On this data set each takes the one
      # nearest to its published shares of 2095-2100, and the period in which those stop changing.
      # The two models above are the commonest there.
      assigned_in: wpp2012
  mortality:
    # The report does not say who had which method either. Lee-Carter's countries are those of 2019.
    model_table: []
    given: *hiv
    everywhere: {weights: [1, 1]}

migration_assumptions:
  rule:
    fading: [2045, 2095]
