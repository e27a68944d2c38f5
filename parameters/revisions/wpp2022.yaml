# The method of World Population Prospects 2022, where it differs from that of 2024.
extends: wpp2024
title: WPP 2022
when_aligned: {}
align_population: false

scenarios:
  available: [medium, high, low, constant_fertility, instant_replacement, constant_mortality,
              no_change, zero_migration, instant_replacement_zero_migration, momentum]
  frozen_at: first_projected  # 2021 was a year of the pandemic (footnote 59)

tfr:
  centre: p50
  previous_file: null
  sources_file: null
  # The published intervals are those of correlated shocks without phi, which the UN's software
  # drops whenever it correlates countries.
  model: {carry_distortion: false}
  evidence: {cap_recent_stand_ins: false}  # no list says which countries had newer sources

life_expectancy:
  centre: p50
  excluded_years: [2020, 2021]
  epidemic_countries: [24, 72, 120, 140, 178, 226, 266, 384, 404, 426, 430, 454, 508, 516, 624, 646,
                       710, 716, 748, 800, 834, 894]
  hiv:
    assumed_from: 2022
  early_files:
    female: PPgp/wpp2022/data/e0F_supplemental1.txt
    male: PPgp/wpp2022/data/e0M_supplemental1.txt
  # Every country's path starts from 2019. Table II.3 puts off the return to it by up to 3 years.
  crisis_year: 2021
  crises:
    others: {last_normal_year: 2019, recovery_year: 2022}
  # Table II.2: a country's own truncation limits for Delta 3, Delta 4, k and z (a year).
  upper_limits:
    4: [11.77, 18.46, 0.744, 0.1225]  # Afghanistan
    20: [14.54, 20.82, 0.6283, 0.1235]  # Andorra
    24: [11.82, 17.4, 0.4796, 0.12]  # Angola
    204: [13.6, 20.51, 0.4813, 0.1226]  # Benin
    68: [13.36, 19.72, 0.4756, 0.1227]  # Bolivia (Plurinational State of)
    72: [12.88, 19.93, 0.5057, 0.1227]  # Botswana
    96: [14.04, 20.38, 0.8943, 0.1222]  # Brunei Darussalam
    854: [13.75, 20.52, 0.4813, 0.1226]  # Burkina Faso
    108: [12.92, 19.97, 0.4666, 0.1224]  # Burundi
    116: [13.13, 20.19, 0.7324, 0.1228]  # Cambodia
    120: [13.25, 20.26, 0.6448, 0.1226]  # Cameroon
    140: [13.25, 20.26, 0.4392, 0.1226]  # Central African Republic
    148: [12.61, 19.42, 0.3547, 0.12]  # Chad
    384: [13.49, 20.55, 0.4813, 0.1226]  # Côte d'Ivoire
    180: [13.25, 20.26, 0.4578, 0.1226]  # Democratic Republic of the Congo
    218: [13.54, 20.34, 0.6795, 0.123]  # Ecuador
    222: [12.87, 19.44, 0.806, 0.1219]  # El Salvador
    226: [13.25, 20.26, 0.4392, 0.1226]  # Equatorial Guinea
    238: [13.54, 18.98, 0.6807, 0.1233]  # Falkland Islands (Malvinas)
    258: [13.67, 20.88, 0.3975, 0.1243]  # French Polynesia
    266: [12.34, 18.03, 0.7681, 0.1226]  # Gabon
    270: [13.36, 20.43, 0.6885, 0.1226]  # Gambia
    312: [13.95, 21.09, 0.3975, 0.1242]  # Guadeloupe
    320: [12.87, 19.44, 0.5693, 0.1219]  # Guatemala
    324: [13.6, 20.38, 0.4268, 0.1226]  # Guinea
    624: [13.75, 20.41, 0.4813, 0.1226]  # Guinea-Bissau
    418: [12.51, 19.35, 0.5824, 0.1203]  # Lao People's Democratic Republic
    450: [13.94, 20.44, 0.526, 0.1228]  # Madagascar
    454: [13.83, 20.36, 0.6627, 0.1227]  # Malawi
    462: [14.04, 19.21, 1.0165, 0.123]  # Maldives
    466: [12.93, 19.64, 0.5417, 0.12]  # Mali
    474: [13.95, 21.09, 0.3975, 0.1241]  # Martinique
    492: [14.12, 21.68, 0.8398, 0.1243]  # Monaco
    540: [13.67, 20.88, 0.3975, 0.124]  # New Caledonia
    558: [12.87, 19.44, 0.7092, 0.1219]  # Nicaragua
    562: [12.77, 18.7, 0.443, 0.12]  # Niger
    604: [13.48, 18.67, 0.5169, 0.1228]  # Peru
    410: [14.15, 22.45, 0.8398, 0.1243]  # Republic of Korea
    638: [13.95, 21.09, 0.3975, 0.1236]  # Réunion
    694: [13.75, 20.4, 0.4344, 0.1227]  # Sierra Leone
    626: [13.13, 20.19, 0.6593, 0.1229]  # Timor-Leste
    876: [13.67, 20.02, 0.3975, 0.1227]  # Wallis and Futuna Islands
    732: [13.32, 19.95, 0.7335, 0.1202]  # Western Sahara
  lower_limits:
    84: [10.29, 16.38, 0.8636, 0.1031]  # Belize
    60: [10.83, 16.43, 0.9339, 0.105]  # Bermuda
    212: [10.98, 17.7, 1.3365, 0.1071]  # Dominica
    234: [10.67, 16.68, 0.8748, 0.106]  # Faroe Islands
    292: [10.72, 18.18, 0.7984, 0.1068]  # Gibraltar
    348: [10.59, 15.72, 1.3854, 0.1078]  # Hungary
    832: [10.59, 16.82, 0.6014, 0.1053]  # Jersey
    404: [10.44, 16.5, 0.4739, 0.103]  # Kenya
    438: [11.31, 17.64, 0.4483, 0.1118]  # Liechtenstein
    520: [10.79, 16.92, 0.3854, 0.107]  # Nauru
    586: [11.47, 17.17, 1.0098, 0.1079]  # Pakistan
    585: [10.79, 16.92, 0.3854, 0.107]  # Palau
    608: [11.15, 17.03, 1.6162, 0.1103]  # Philippines
    642: [10.58, 16.17, 1.3854, 0.1078]  # Romania
    688: [11.19, 17.19, 0.854, 0.1085]  # Serbia
    729: [11.07, 16.92, 1.0438, 0.108]  # Sudan
    850: [10.83, 16.48, 1.6952, 0.1027]  # United States Virgin Islands
    704: [11.32, 17.59, 1.6162, 0.1103]  # Viet Nam

# The vaccine coverage for table II.3. The report's is of one dose or more in May 2022; this file
# has full courses up to February. null leaves the table out.
covid_vaccination_file: RuizLorenzoChavez/DATA100-Finals-COVID-Vaccination-Tracker/data/share-people-fully-vaccinated-covid.csv

age_patterns:
  methods_table: 2022
  fertility:
    limit_extreme_ages: false
    norm: [36, 40, 56, 203, 208, 233, 246, 250, 276, 300, 380, 392, 440, 528, 578, 705, 752, 832]
    constant: [20, 60, 312, 344, 372, 410, 412, 417, 442, 446, 496, 674, 724, 756]
  mortality:
    setback: reversed  # the pandemic's years have an age pattern of their own

# Migration is an assumption (II.E), the same in every trajectory.
migration_rates: null
migration_assumptions:
  # published: the analysts' counts on the revision's own data, and the rule below on any other.
  # rule: always the rule. given: always the data set's own future migrants, as `align` takes.
  source: published
  # The report gives the rule in words. The two windows and the cap are ours.
  rule:
    recent_years: 20     # the level is the median of these years, without refugees or the pandemic
    largest_rate: 0.01   # of the base population a year, in either direction
    refugee_years: 10    # refugees who left in these years are the ones who return
    returning_share: 0.6666666666666666
    return_years: 5
    fading: null         # the last step at the full level, and the first at zero
  refugee_file: cran/refugees/data/population.rda
  temporary_workers:
    countries: [48, 512, 634, 784]  # Bahrain, Oman, Qatar, United Arab Emirates
    # Of 0.02, 0.035 and 0.05 a year, this comes nearest to the UN's populations of the Gulf.
    turnover: 0.02
    mean_stay: 7
  # These keep their own pattern of 2011-2021: Aruba, Belarus, Bulgaria, Comoros, Czechia,
  # Dominica, Estonia, France, Kenya, Mexico, Puerto Rico, Viet Nam.
  own_pattern: [533, 112, 100, 174, 203, 212, 233, 250, 404, 484, 630, 704]
