life_expectancy:
  first_year: 1873  # of those that enter the likelihood
  excluded_years: [2020, 2021, 2022, 2023]  # COVID-19 (section II.C.5)
  centre: mean  # of the trajectories, for the medium scenario; p50 is the median
  small_population: 90000  # places below this are fitted without informing the world
  # By the length of a step, in years: a gain outside these limits is left out.
  gain_limits: {1: [-5, 5], 5: [-5, 10], 10: [-10, 20]}
  prior:
    # Table II.1, in the order Delta 1-4, k, z. The table prints k and z for five years; here
    # they are for one, and the model multiplies them by its step.
    mean: [13.2183, 40.9121, 9.4620, 22.1044, 0.54956, 0.1254]
    sd: [12.2311, 7.8385, 13.7835, 5.6280, 0.55354, 0.01428]
    spread: [19.1568, 22.4103, 14.8666, 21.5181, 0.55356, 0.0530]
    shape: [2, 2, 2, 2, 2, 2]  # the precision between countries is Gamma(shape, rate spread^2)
    # Truncation limits of the UN's software. The report prints 0.1326 for z; 0.653 / 5 is 0.1306.
    world_lower: [5.9, 36, 10.1, 15.5, 0, 0]
    country_lower: [0.5, 30.9, 9.1, 14.7, 0, 0]
    upper: [100, 100, 50, 100, 2, 0.1306]
    delta_sum: [30, 86]
    omega_upper: 10
  error_curve:  # s(e): the error's standard deviation is omega times this
    e0: [28.5, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 82.5, 83.7]
    scale: [0.759, 0.723, 0.688, 0.655, 0.620, 0.581, 0.534, 0.497, 0.468, 0.413, 0.343, 0.305, 0.285]
  # Adult HIV prevalence was high enough to bend these series. They never inform the sex gap,
  # and inform the female model only when it has the HIV term.
  epidemic_countries: [72, 120, 140, 178, 226, 266, 384, 404, 426, 454, 508, 516, 624, 646, 710,
                       716, 748, 768, 800, 834, 894]
  hiv:
    prevalence_file: PPgp/bayesLifeHIV/data/HIVprevalence1y.rda
    coverage_file: PPgp/bayesLifeHIV/data/ARTcoverage1y.rda
    # The files hold estimates before this year. A run that starts earlier would see its own
    # future in them, so it keeps the last values before its base year instead.
    assumed_from: 2024
    project_drift: true  # add the HIV term to the projected gains, as section II.C.3 describes
    # The fit with the HIV term has its own error curves, the second for the countries in those
    # files. Trajectories use `error_curve`.
    ordinary_curve:
      e0: [32, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90]
      scale: [0.548, 0.503, 0.473, 0.442, 0.418, 0.392, 0.373, 0.370, 0.369, 0.348, 0.326, 0.320]
    epidemic_curve:
      e0: [32, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90]
      scale: [0.548, 0.569, 0.690, 0.820, 0.847, 0.833, 0.755, 0.658, 0.535, 0.460, 0.326, 0.320]
  early_files:  # series before 1950
    female: PPgp/wpp2024/data/e0F_supplemental1.txt
    male: PPgp/wpp2024/data/e0M_supplemental1.txt
  sex_gap:
    anchor_year: 1953  # on the 5-year grid, a period is dated by its first year
    fit_below: 84  # female life expectancy up to which the regression is fitted
    random_walk_above: 86
    degrees_of_freedom: 3  # null estimates them
    limits: [-1, 18]
  # Section II.C.6: trajectories start from the last normal year, and the years before the
  # recovery are bent toward the latest estimate. This holds for series that end in `crisis_year`.
  # The key `others` would stand for every country that is not listed.
  crisis_year: 2023
  crises:
    156: {last_normal_year: 2022, recovery_year: 2026}  # China
    434: {last_normal_year: 2022, recovery_year: 2026}  # Libya
    275: {last_normal_year: 2022, recovery_year: 2026}  # State of Palestine
    760: {last_normal_year: 2022, recovery_year: 2026}  # Syrian Arab Republic
    792: {last_normal_year: 2022, recovery_year: 2026}  # Türkiye
    # Not in that section's list, but the UN's 2024 interval is five steps wide.
    804: {last_normal_year: 2019, recovery_year: 2024}  # Ukraine
  # Table II.2: a country's own truncation limits for Delta 3, Delta 4, k and z (a year).
  upper_limits:
    4: [11.84, 18.83, 0.7263, 0.1188]  # Afghanistan
    24: [12.17, 19.06, 0.4958, 0.1159]  # Angola
    204: [13.31, 20.28, 0.4408, 0.1193]  # Benin
    76: [13.30, 18.23, 0.4799, 0.1182]  # Brazil
    854: [13.57, 20.32, 0.4408, 0.1195]  # Burkina Faso
    108: [13.71, 20.12, 0.4434, 0.1197]  # Burundi
    116: [12.77, 19.47, 0.6369, 0.1179]  # Cambodia
    148: [12.17, 19.21, 0.3422, 0.1159]  # Chad
    384: [13.21, 20.39, 0.4408, 0.1193]  # Côte d'Ivoire
    180: [12.76, 20.03, 0.4416, 0.1195]  # Democratic Republic of the Congo
    214: [11.98, 18.31, 0.7983, 0.1128]  # Dominican Republic
    218: [12.90, 18.35, 0.6734, 0.1174]  # Ecuador
    748: [12.35, 19.22, 0.4196, 0.1184]  # Eswatini
    238: [14.18, 17.71, 0.6827, 0.1220]  # Falkland Islands (Malvinas)
    258: [13.69, 18.65, 0.3861, 0.1222]  # French Polynesia
    270: [14.06, 21.08, 0.6225, 0.1217]  # Gambia
    312: [13.99, 21.01, 0.3861, 0.1216]  # Guadeloupe
    320: [12.43, 18.46, 0.5354, 0.1152]  # Guatemala
    324: [13.31, 20.12, 0.3761, 0.1193]  # Guinea
    624: [13.57, 19.99, 0.4408, 0.1195]  # Guinea-Bissau
    332: [13.29, 19.63, 0.5342, 0.1174]  # Haiti
    296: [12.68, 18.60, 0.4454, 0.1164]  # Kiribati
    412: [13.79, 20.20, 0.7357, 0.1184]  # Kosovo (under UNSC res. 1244)
    418: [12.20, 18.77, 0.5731, 0.1140]  # Lao People's Democratic Republic
    430: [13.21, 20.07, 0.3761, 0.1193]  # Liberia
    450: [15.28, 22.09, 0.5005, 0.1260]  # Madagascar
    454: [13.98, 20.04, 0.5758, 0.1219]  # Malawi
    462: [13.46, 18.26, 0.8917, 0.1198]  # Maldives
    466: [12.58, 19.50, 0.5245, 0.1157]  # Mali
    474: [13.99, 21.01, 0.3861, 0.1201]  # Martinique
    492: [13.92, 21.41, 0.7461, 0.1213]  # Monaco
    504: [11.71, 17.49, 0.7451, 0.1172]  # Morocco
    508: [13.74, 20.06, 0.4846, 0.1196]  # Mozambique
    516: [13.23, 20.00, 0.4889, 0.1187]  # Namibia
    540: [13.69, 21.01, 0.3861, 0.1204]  # New Caledonia
    558: [12.94, 20.67, 0.7670, 0.1196]  # Nicaragua
    562: [12.51, 18.79, 0.4120, 0.1157]  # Niger
    566: [13.52, 20.12, 0.3497, 0.1195]  # Nigeria
    512: [13.35, 19.49, 0.8575, 0.1178]  # Oman
    598: [13.20, 17.79, 0.3948, 0.1147]  # Papua New Guinea
    604: [12.29, 17.04, 0.5358, 0.1182]  # Peru
    634: [14.17, 20.47, 0.3773, 0.1216]  # Qatar
    638: [13.99, 21.01, 0.3861, 0.1220]  # Réunion
    652: [13.99, 17.79, 0.3861, 0.1190]  # Saint Barthélemy
    686: [13.28, 20.12, 0.6375, 0.1196]  # Senegal
    694: [13.54, 20.07, 0.4215, 0.1197]  # Sierra Leone
    728: [11.44, 18.04, 0.2722, 0.1181]  # South Sudan
    275: [13.28, 20.50, 0.5168, 0.1205]  # State of Palestine
    762: [13.62, 20.86, 0.4336, 0.1205]  # Tajikistan
    626: [12.77, 19.47, 0.5783, 0.1179]  # Timor-Leste
    772: [13.89, 18.74, 0.5125, 0.1174]  # Tokelau
    792: [13.50, 19.03, 0.6862, 0.1197]  # Türkiye
    784: [14.04, 20.47, 0.3773, 0.1211]  # United Arab Emirates
    876: [13.69, 18.74, 0.3861, 0.1174]  # Wallis and Futuna Islands
    732: [12.93, 19.64, 0.7207, 0.1153]  # Western Sahara
    887: [12.63, 17.56, 0.9359, 0.1120]  # Yemen
  lower_limits:
    84: [10.82, 16.77, 0.7702, 0.0977]  # Belize
    120: [10.21, 16.37, 0.5265, 0.0926]  # Cameroon
    234: [10.78, 16.92, 1.4943, 0.0966]  # Faroe Islands
    242: [10.30, 15.42, 0.7764, 0.0828]  # Fiji
    348: [10.27, 15.31, 1.7031, 0.1082]  # Hungary
    392: [9.74, 16.63, 0.8898, 0.0885]  # Japan
    832: [10.50, 16.92, 0.4822, 0.1027]  # Jersey
    404: [10.63, 16.59, 0.9291, 0.0932]  # Kenya
    417: [10.21, 16.29, 0.3328, 0.0950]  # Kyrgyzstan
    426: [10.37, 16.28, 0.6396, 0.0919]  # Lesotho
    434: [10.30, 15.86, 1.3160, 0.0882]  # Libya
    438: [9.84, 15.78, 0.6849, 0.0855]  # Liechtenstein
    478: [10.53, 16.85, 0.5441, 0.0929]  # Mauritania
    480: [11.45, 19.83, 1.9428, 0.1037]  # Mauritius
    520: [10.65, 16.61, 0.4173, 0.0945]  # Nauru
    528: [10.86, 16.41, 0.8318, 0.1039]  # Netherlands
    586: [11.50, 16.63, 0.9606, 0.1025]  # Pakistan
    608: [11.23, 17.37, 1.3651, 0.1081]  # Philippines
    642: [10.37, 16.25, 0.8037, 0.0927]  # Romania
    688: [11.03, 16.82, 1.3829, 0.0976]  # Serbia
    144: [10.48, 16.78, 0.9270, 0.0933]  # Sri Lanka
    850: [10.92, 17.61, 1.6797, 0.0975]  # United States Virgin Islands
    704: [11.23, 17.37, 1.3651, 0.1081]  # Viet Nam
    716: [10.52, 16.31, 0.3399, 0.0930]  # Zimbabwe

migration_rates:
  small_population: 90000
  prior:  # for annual rates per person; the model scales them to its step
    mean_limit: 0.1
    spread_limit: 0.1
    shape_limit: 10
    variance_limit: 0.1
    sigma_floor: 0.0001
  shock_degrees_of_freedom: null  # a number replaces the UN's normal shocks by Student's t
  limit_years: 30  # longest window over which growth by migration is held to the world's record
  # Their records bind only themselves: the six Gulf states, Western Sahara and Djibouti.
  exceptional_inflows: [48, 414, 512, 634, 682, 784, 732, 262]
  caps_per_1000:  # step 6
    48: 26.8  # Bahrain
    414: 67.5  # Kuwait
    512: 56.9  # Oman
    634: 70.0  # Qatar
    682: 16.1  # Saudi Arabia
    784: 73.0  # United Arab Emirates
  caps_in_persons:  # step 9: net migrants a year, before the world is balanced
    48: 58000
    414: 330000
    512: 451000
    634: 295000
    682: 543000
    784: 1135000
  refugee_file: cran/refugees/data/population.rda
  returning_share: 0.6666666666666666
  reference_periods:  # table II.3 A; null stands for the latest estimate, where it prints 2023
    51: [1995, 2019]  # Armenia
    31: [1995, 2022]  # Azerbaijan
    76: [1962, 1977]  # Brazil
    148: [1950, 2022]  # Chad
    170: [1985, null]  # Colombia
    191: [2000, null]  # Croatia
    192: [1981, null]  # Cuba
    203: [1995, 2021]  # Czechia
    408: [1993, null]  # Dem. People's Republic of Korea
    218: [1950, 1982]  # Ecuador
    818: [1950, 2022]  # Egypt
    233: [2000, 2021]  # Estonia
    246: [1990, 2021]  # Finland
    276: [1950, 2021]  # Germany
    300: [1990, 2020]  # Greece
    320: [1950, 1964]  # Guatemala
    340: [2005, null]  # Honduras
    348: [2000, 2021]  # Hungary
    356: [1991, null]  # India
    360: [1990, null]  # Indonesia
    392: [1996, null]  # Japan
    400: [1970, 2012]  # Jordan
    412: [2000, null]  # Kosovo
    428: [1950, 2021]  # Latvia
    440: [1950, 2021]  # Lithuania
    470: [1990, 2015]  # Malta
    583: [1970, null]  # Micronesia
    499: [1950, 2021]  # Montenegro
    566: [1990, null]  # Nigeria
    578: [1950, 2021]  # Norway
    586: [1985, 2021]  # Pakistan
    591: [1990, null]  # Panama
    616: [2000, 2021]  # Poland
    620: [1970, null]  # Portugal
    498: [1950, 2021]  # Republic of Moldova
    643: [1980, 2021]  # Russian Federation
    688: [2000, 2021]  # Serbia
    690: [1950, 2010]  # Seychelles
    703: [1995, 2021]  # Slovakia
    729: [1950, 2022]  # Sudan
    804: [2000, 2021]  # Ukraine
    732: [1982, null]  # Western Sahara
  returns:  # table II.3 B
    31: {year: 2024}  # Azerbaijan
    51: {year: 2024}  # Armenia
    76: {year: 2040}  # Brazil
    148: {year: 2027, refugees_return: true}  # Chad
    191: {year: 2024}  # Croatia
    203: {year: 2026, refugees_return: true}  # Czechia
    218: {year: 2030}  # Ecuador
    818: {year: 2027, refugees_return: true}  # Egypt
    233: {year: 2026, refugees_return: true}  # Estonia
    246: {year: 2027}  # Finland
    276: {year: 2026, refugees_return: true}  # Germany
    300: {year: 2025}  # Greece
    348: {year: 2026, refugees_return: true}  # Hungary
    400: {year: 2026, refugees_return: true}  # Jordan
    428: {year: 2026, refugees_return: true}  # Latvia
    440: {year: 2026, refugees_return: true}  # Lithuania
    470: {year: 2026}  # Malta
    499: {year: 2026, refugees_return: true}  # Montenegro
    578: {year: 2026}  # Norway
    616: {year: 2026, refugees_return: true}  # Poland
    498: {year: 2026, refugees_return: true}  # Republic of Moldova
    643: {year: 2026, refugees_return: true}  # Russian Federation
    688: {year: 2026, refugees_return: true}  # Serbia
    690: {year: 2030}  # Seychelles
    703: {year: 2026, refugees_return: true}  # Slovakia
    728: {year: 2024}  # South Sudan
    729: {year: 2027, refugees_return: true}  # Sudan
    804: {year: 2026, refugees_return: true}  # Ukraine
  targets:  # table II.3 C; each holds to the end of the projection
    32: {first_year: 2035, per_1000: 0.01}  # Argentina
    48: {first_year: 2030, per_1000: 0.50}  # Bahrain
    116: {first_year: 2030, per_1000: -1.50}  # Cambodia
    170: {first_year: 2050, per_1000: -0.01}  # Colombia
    188: {first_year: 2026, per_1000: 0.20}  # Costa Rica
    192: {first_year: 2050, per_1000: -1.00}  # Cuba
    531: {first_year: 2030, per_1000: 2.00}  # Curacao
    180: {first_year: 2024, per_1000: -0.25}  # Democratic Republic of the Congo
    214: {first_year: 2050, per_1000: -1.60}  # Dominican Republic
    218: {first_year: 2050, per_1000: -0.12}  # Ecuador
    254: {first_year: 2030, per_1000: 1.00}  # French Guiana
    332: {first_year: 2050, per_1000: -1.00}  # Haiti
    340: {first_year: 2050, per_1000: -0.07}  # Honduras
    364: {first_year: 2030, per_1000: -0.40}  # Iran (Islamic Republic of)
    414: {first_year: 2030, per_1000: 0.50}  # Kuwait
    474: {first_year: 2040, per_1000: -2.00}  # Martinique
    480: {first_year: 2030, per_1000: -1.50}  # Mauritius
    484: {first_year: 2024, per_1000: -0.80}  # Mexico
    524: {first_year: 2028, per_1000: -1.00}  # Nepal
    558: {first_year: 2037, per_1000: -1.20}  # Nicaragua
    512: {first_year: 2030, per_1000: 0.50}  # Oman
    591: {first_year: 2040, per_1000: 0.40}  # Panama
    604: {first_year: 2030, per_1000: -0.14}  # Peru
    608: {first_year: 2040, per_1000: -1.00}  # Philippines
    634: {first_year: 2030, per_1000: 0.50}  # Qatar
    670: {first_year: 2040, per_1000: -2.00}  # Saint Vincent and the Grenadines
    682: {first_year: 2030, per_1000: 0.50}  # Saudi Arabia
    90: {first_year: 2040, per_1000: -1.50}  # Solomon Islands
    780: {first_year: 2030, per_1000: -0.50}  # Trinidad and Tobago
    795: {first_year: 2030, per_1000: -0.40}  # Turkmenistan
    784: {first_year: 2030, per_1000: 0.50}  # United Arab Emirates
    858: {first_year: 2024, per_1000: -0.40}  # Uruguay
