# Fertility by age (Chao and others 2023).
age_fertility:
  model:
    limits:
      {10: 0.030, 15: 0.250, 20: 0.450, 25: 0.475, 30: 0.425, 35: 0.350, 40: 0.200, 45: 0.050, 50: 0.002}
    tfr_nodes: 151
    lowest_tfr: 0.745
    highest_quantile: 0.995
    sd_limit: 1.0
    precision_prior: [1.0, 0.00005]
    neighbour_years: 10
  least_completeness: 0.6
  # The precision of a 5-year rate in the calibrated spline: that of a standard error of 0.001.
  spline_weight: 1000000.0
  # Codes of subregions, or of countries that do not follow their subregion.
  regions:
    Sub-Saharan Africa: [910, 911, 913, 914]
    Northern Africa and Western Asia: [912, 922]
    Central and Southern Asia: [5500, 5501]
    Eastern and South-Eastern Asia: [906, 920]
    Latin America and the Caribbean: [915, 916, 931]
    Oceania: [928, 954, 957]
    Europe, Northern America, Australia and New Zealand: [905, 923, 924, 925, 926, 927]

# The sex ratio at birth (Chao and others 2019, 2021).
sex_ratio:
  model:
    credible: [0.8, 1.3]
    regional_baseline: [1.0, 1.1]
    national_sd: 0.05
    fluctuation_sd: 0.05
    source_sd: 0.5
    at_risk:
      - 4  # Afghanistan
      - 8  # Albania
      - 31  # Azerbaijan
      - 50  # Bangladesh
      - 51  # Armenia
      - 156  # China
      - 158  # Taiwan
      - 268  # Georgia
      - 270  # Gambia
      - 344  # Hong Kong
      - 356  # India
      - 400  # Jordan
      - 410  # Republic of Korea
      - 466  # Mali
      - 478  # Mauritania
      - 499  # Montenegro
      - 504  # Morocco
      - 524  # Nepal
      - 566  # Nigeria
      - 586  # Pakistan
      - 686  # Senegal
      - 702  # Singapore
      - 704  # Viet Nam
      - 762  # Tajikistan
      - 788  # Tunisia
      - 792  # Türkiye
      - 800  # Uganda
      - 818  # Egypt
      - 834  # Tanzania
    first_year: 1970
    earliest_tfr: 6.0
    likeliest_tfr: 2.9
    start_scale: [0.0, 10.0]
    height_mean: [0.0, 2.0]
    height_sd: [0.0, 2.0]
    duration_mean: [0.0, 40.0]
    duration_sd: [1.0, 10.0]
    strong_evidence: 0.95
    future: evident
  least_completeness: 0.85
  regions:
    Sub-Saharan Africa: [910, 911, 913, 914]
    Latin America and the Caribbean: [915, 916, 931]
    Northern Africa: [912]
    Western Asia: [922]
    Southern Asia: [5501]
    Europe, Northern America, Australia and New Zealand: [905, 923, 924, 925, 926, 927]
    Caucasus and Central Asia: [5500, 31, 51, 268]  # with Azerbaijan, Armenia and Georgia
    Eastern Asia: [906]
    South-Eastern Asia: [920]
    Oceania: [928, 954, 957]
  # The papers' results. No fit sees them: they are for comparison, and the truth of simulations.
  published_baselines:
    Sub-Saharan Africa: 1.031
    Latin America and the Caribbean: 1.041
    Northern Africa: 1.050
    Western Asia: 1.050
    Southern Asia: 1.052
    Europe, Northern America, Australia and New Zealand: 1.058
    Caucasus and Central Asia: 1.062
    Eastern Asia: 1.063
    South-Eastern Asia: 1.063
    Oceania: 1.067
  published_inflation:  # start, height, and years of rise, plateau and fall
    8: [1988, 0.059, 15, 3, 15]  # Albania
    31: [1991, 0.104, 10, 9, 19]  # Azerbaijan
    51: [1992, 0.109, 7, 5, 26]  # Armenia
    156: [1980, 0.114, 20, 11, 18]  # China
    158: [1982, 0.031, 10, 12, 20]  # Taiwan
    268: [1992, 0.054, 3, 9, 12]  # Georgia
    344: [2004, 0.076, 6, 2, 2]  # Hong Kong
    356: [1975, 0.056, 19, 16, 24]  # India
    410: [1982, 0.072, 8, 4, 13]  # Republic of Korea
    499: [1980, 0.048, 14, 10, 19]  # Montenegro
    704: [2001, 0.066, 10, 8, 16]  # Viet Nam
    788: [1982, 0.036, 13, 10, 15]  # Tunisia
