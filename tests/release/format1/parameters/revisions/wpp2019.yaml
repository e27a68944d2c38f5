# The method of World Population Prospects 2019, where it differs from that of 2022.
# A five-year period goes by its first year.
extends: wpp2022
title: WPP 2019
trajectories: {full: 10000}

scenarios:
  available: [medium, high, low, constant_fertility, instant_replacement, constant_mortality,
              no_change, zero_migration, momentum]
  frozen_at: last_estimated
# true makes a group's total fertility and life expectancy the means of its countries', weighted by
# their populations, as section II.H words it. The UN's published values come back only without.
group_means: false

tfr:
  uncertain_past: false
  early_file: cran/wpp2019/data/tfr_supplemental.txt
  # Where low fertility has begun to fall again, the last change has these weights in the first
  # projected periods (II.A.1.b). The rule is one for five-year periods.
  trend_weights: [0.6666666666666666, 0.3333333333333333]
  model:
    distortion:
      sigma0: [0.01, 0.6]
      phi: [0.0, 0.0]

life_expectancy:
  first_year: 1870
  excluded_years: []
  prior:
    world_lower: [0, 0, 0, 0, 0, 0]
    country_lower: [0, 0, 0, 0, 0, 0]
  epidemic_countries: [72, 120, 140, 178, 226, 266, 384, 404, 426, 430, 454, 508, 516, 624, 646, 710,
                       716, 748, 800, 834, 894]  # table II.2
  hiv:
    prevalence_file: PPgp/bayesLifeHIV/data/HIVprevalence.rda
    coverage_file: PPgp/bayesLifeHIV/data/ARTcoverage.rda
    assumed_from: 2020
  early_files:
    female: cran/wpp2019/data/e0F_supplemental.txt
    male: cran/wpp2019/data/e0M_supplemental.txt
  sex_gap:
    anchor_year: 1950
    fit_below: 83
    degrees_of_freedom: null
    limits: [0.5, 18]
  # Footnotes 34 and 35: where gains had stalled, the first periods are bent toward the estimates.
  crisis_year: 2015
  crises:
    8: {last_normal_year: 2015, recovery_year: 2030}  # Albania
    40: {last_normal_year: 2015, recovery_year: 2030}  # Austria
    52: {last_normal_year: 2015, recovery_year: 2030}  # Barbados
    124: {last_normal_year: 2015, recovery_year: 2030}  # Canada
    152: {last_normal_year: 2015, recovery_year: 2030}  # Chile
    192: {last_normal_year: 2015, recovery_year: 2030}  # Cuba
    250: {last_normal_year: 2015, recovery_year: 2030}  # France
    242: {last_normal_year: 2015, recovery_year: 2030}  # Fiji
    254: {last_normal_year: 2015, recovery_year: 2030}  # French Guiana
    308: {last_normal_year: 2015, recovery_year: 2030}  # Grenada
    388: {last_normal_year: 2015, recovery_year: 2030}  # Jamaica
    422: {last_normal_year: 2015, recovery_year: 2030}  # Lebanon
    175: {last_normal_year: 2015, recovery_year: 2030}  # Mayotte
    484: {last_normal_year: 2015, recovery_year: 2030}  # Mexico
    690: {last_normal_year: 2015, recovery_year: 2030}  # Seychelles
    826: {last_normal_year: 2015, recovery_year: 2030}  # United Kingdom
    840: {last_normal_year: 2015, recovery_year: 2030}  # United States of America
    862: {last_normal_year: 2015, recovery_year: 2025}  # Venezuela (Bolivarian Republic of)
    704: {last_normal_year: 2015, recovery_year: 2030}  # Viet Nam
    887: {last_normal_year: 2015, recovery_year: 2030}  # Yemen
  # Table II.1, with k and z divided by five.
  upper_limits:
    24: [12, 16, 0.57918, 0.115]  # Angola
    68: [8, 16, 0.63298, 0.11548]  # Bolivia (Plurinational State of)
    116: [12, 17, 0.59486, 0.11966]  # Cambodia
    140: [12, 17, 0.53818, 0.1189]  # Central African Republic
    148: [12, 17, 0.44598, 0.11892]  # Chad
    180: [12, 17, 0.50428, 0.11896]  # Democratic Republic of the Congo
    226: [12, 17, 0.53818, 0.11892]  # Equatorial Guinea
    748: [12, 16, 0.62412, 0.11504]  # Eswatini
    324: [12, 17, 0.56136, 0.11896]  # Guinea
    624: [12, 17, 0.51888, 0.1188]  # Guinea-Bissau
    418: [12, 16, 0.53792, 0.11556]  # Lao People's Democratic Republic
    430: [12, 17, 0.56136, 0.11896]  # Liberia
    466: [12, 16, 0.64954, 0.11498]  # Mali
    562: [12, 16, 0.53348, 0.11512]  # Niger
    566: [12, 16, 0.49102, 0.11498]  # Nigeria
    694: [12, 16, 0.53348, 0.11512]  # Sierra Leone
    706: [13.89, 18.46, 0.39616, 0.11902]  # Somalia
    728: [13.89, 18.46, 0.39616, 0.11902]  # South Sudan
    762: [12, 17, 0.4543, 0.11664]  # Tajikistan
    626: [13, 17, 0.63206, 0.11924]  # Timor-Leste
  lower_limits:
    384: [9.89, 16.1, 0.8031, 0.09714]  # Côte d'Ivoire
    242: [12, 18, 0.71658, 0.09638]  # Fiji
    404: [9.65, 14.05, 0.53744, 0.0903]  # Kenya
    586: [11, 18, 0.74392, 0.09942]  # Pakistan
    768: [8.2, 13.86, 0.56088, 0.08954]  # Togo

covid_vaccination_file: null

age_patterns:
  methods_table: 2019
  fertility:
    norm: [40, 56, 158, 203, 208, 233, 246, 250, 276, 344, 380, 392, 442, 446, 470, 528, 578, 702,
           705, 724, 752, 756, 826, 830]
    constant: []
  mortality:
    model_table: [4, 174, 180, 254, 275, 316, 418, 422, 524, 533, 540, 732, 830, 850]  # footnote 40

migration_assumptions:
  rule:
    returning_share: 1
    return_years: 10
  temporary_workers:
    countries: [48, 414, 512, 634, 784]  # and Kuwait; the report names none
  own_pattern: []
