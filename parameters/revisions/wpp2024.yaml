# The method of World Population Prospects 2024. Countries are UN codes.
title: WPP 2024

# What --align changes besides the centres. The report correlates fertility between countries, but
# the intervals that the UN published for the world and its regions are those of independent
# countries, which is its software's default.
when_aligned:
  tfr: {model: {correlation: null}}
# Its published intervals are also centred on the medium scenario, so --align shifts populations too.
align_population: true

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

# Past mortality and its crises (report I.C).
mortality_estimation:
  # The UN has not published the priors of its model of 45q15 and 15q60: these are ours.
  adult:
    bias:  # prior standard deviation of each source's bias, on the logit scale
      register: 0
      # By years before the survey. Where there is no register, only the recent years fix the level.
      siblings 0-6: 0.05
      siblings 7-13: 0.3
      siblings 14-20: 0.3
      censuses: 0.3
    limits: {curve: 1, level: 1, trend: 1, walk: 1, own_bias: 0.5, noise: 1}
    hiv_effect: 0.2  # per point of prevalence
    trend_years: 20
    least_completeness: 0.6  # the report's two rules for leaving observations out
    crisis_rate: 0.005
  crises:
    # Stand-ins: shapes of our own choosing, not estimates. Put your patterns under `own`, by type.
    shapes:
      even: {ages: [0], female: [1], male: [1]}
      combat:
        ages: [10, 17, 22, 32, 50, 70]
        female: [0.01, 0.03, 0.04, 0.03, 0.02, 0.01]
        male: [0.01, 0.5, 1, 0.7, 0.2, 0.03]
      violence:
        ages: [0, 10, 22, 50, 85]
        female: [0.5, 0.2, 0.25, 0.25, 0.8]
        male: [0.5, 0.2, 1, 0.7, 1]
      frailty:
        ages: [0, 3, 12, 40, 60, 85]
        female: [10, 4, 0.6, 1, 3, 12]
        male: [11, 4, 0.6, 1.2, 3.5, 13]
      old_age:
        ages: [10, 30, 60, 85]
        female: [0.002, 0.03, 0.6, 8]
        male: [0.002, 0.05, 1, 11]
    stand_ins:
      battle: combat
      conflict: violence
      genocide: violence
      earthquake: even
      tsunami: even
      cyclone: even
      flood: even
      other_disaster: even
      famine: frailty
      epidemic: frailty
      heat_wave: old_age
      covid_19: old_age
    own: {}
  # Each country's route, smoothing and model come from the UN's metadata workbook where it is
  # at hand, and otherwise from `default`. An entry under `countries` replaces both, for example:
  #   352:  # Iceland
  #     route: empirical
  #     empirical: {smoothing: topals, old_age: [{method: law, law: coherent_kannisto, from_age: 90}]}
  default:
    route: model
    empirical:
      match_under_five: true
      adjust_completeness: true
      input_window: 3
      old_age: [{method: logquad, from_age: 80}]
    model: {model: logquad, inputs: [q0_1, q0_5, q15_45]}
  countries: {}

# The census protocol (report I.D.2; Johnson and others 2022).
census:
  smoothing:
    # Order of the single-age moving average, by the Bachi index. Above the last band, and for
    # grouped ages, five-year groups are smoothed by their age-ratio score instead.
    bands:
      - {bachi_to: 0.75, measure: on_top_two, concentrated_above: 0.55, concentrated: 2, schooled: 1, otherwise: 1}
      - {bachi_to: 2, measure: on_top_two, concentrated_above: 0.70, concentrated: 4, schooled: 1, otherwise: 2}
      - {bachi_to: 4, measure: on_0_and_5, concentrated_above: 0.60, concentrated: 6, schooled: 2, otherwise: 4}
      - {bachi_to: 8, measure: on_0_and_5, concentrated_above: 0.65, concentrated: 10, schooled: 4, otherwise: 6}
      - {bachi_to: 30, measure: on_0_and_5, concentrated_above: 0.65, concentrated: 10, schooled: 10, otherwise: 10}
    schooled_from: 8          # mean years of schooling from which `schooled` applies
    grouped_schooled_from: 4  # ... and from which five-year groups are left unsmoothed
    age_ratio_limit: 4
  earliest_redistribution: 65   # youngest age tried for the stable population
  join_roughness: 0.75          # coefficient of variation of the steps around that age
  tiny_open_group: 5            # men; with no more than this, higher ages are left empty
  years_before_rates: 5         # a census may predate the first rates by this much
  years_of_back_projection: 16  # the first census may follow the base year by this much

# Rogers-Castro schedules of the UN's three migration families (report I.E): DemoTools'
# parameters for immigration. Those for emigration are almost the same, and these serve for both.
migration_families:
  family:
    female: {a1: 0.00794, alpha1: 0.1658, a2: 0.04731, alpha2: 0.0950, mu2: 19.76, lambda2: 0.1972, c: 0.000099}
    male: {a1: 0.00796, alpha1: 0.1660, a2: 0.04328, alpha2: 0.0870, mu2: 19.73, lambda2: 0.1981, c: 0.000115}
  female_labour:
    female: {a1: 0.01026, alpha1: 0.1659, a2: 0.06105, alpha2: 0.0949, mu2: 19.75, lambda2: 0.1971, c: 0.000125}
    male: {a1: 0.01041, alpha1: 0.1654, a2: 0.02772, alpha2: 0.0871, mu2: 19.75, lambda2: 0.1977, c: 0.000075}
  male_labour:
    female: {a1: 0.00547, alpha1: 0.1655, a2: 0.03263, alpha2: 0.0949, mu2: 19.75, lambda2: 0.1972, c: 0.000067}
    male: {a1: 0.00526, alpha1: 0.1684, a2: 0.06004, alpha2: 0.0870, mu2: 19.74, lambda2: 0.1976, c: 0.000167}

# Total fertility (report I.B.2 and II.A). The priors are the defaults of the UN's bayesTFR 7.4.
tfr:
  # Locations with fewer people are fitted without informing the world.
  small_population: 90000
  # Fit the past as latent values to the raw evidence, where the data set has any.
  uncertain_past: true
  centre_past: true   # scale its draws so that their median is the data set's estimate
  centre: mean        # of the trajectories, which is the medium assumption: mean or p50
  early_file: null    # five-year series before 1950, which only a five-year fit can use
  # The previous revision, against which one country's sources are judged in its own estimate.
  previous_file: PPgp/wpp2022/data/tfr1dt.rda
  # The revision's list of sources. Stand-ins stop at each country's last; null runs them to the end.
  sources_file: ghnaves/atlas_amaior/data/WPP2024_F02_Metadata.xlsx
  model:
    phases:
      peak_margin: 0.53     # the onset is the last peak this close to the maximum
      early_below: 5.0      # a lower peak means that the decline began before the series
      recovery_below: 2.0   # phase III begins with two rises under this level
      recovery_years: {}    # code: first year of phase III, or null for none; overrides the rule
    transition:
      pace_range: [0.05, 0.5]   # d, children per woman a year
      end_range: [1.0, 2.5]     # Delta 4
      start_range: [5.5, 8.8]   # U, where the onset was not observed
      # World mean ~ N(mean, sd^2); precision between countries ~ Gamma(1, rate).
      pace: {mean: -1.5, sd: 0.6, rate: 0.36}   # logit of d in its range
      end: {mean: 0.3, sd: 0.8, rate: 0.64}     # logit of Delta 4 in its range
      shares:                                   # gamma 1 to 3
        - {mean: -1.0, sd: 1.0, rate: 1.0}
        - {mean: 0.5, sd: 1.0, rate: 1.0}
        - {mean: 1.5, sd: 1.0, rate: 1.0}
      onset: {mean: -0.25, sd: 0.4, rate: 0.16} # the first distortion after the onset
    distortion:   # uniform priors; equal limits fix a parameter
      sigma0: [0.0045, 0.6]
      a: [0.0, 0.2]
      b: [0.0, 0.2]
      S: [3.5, 6.5]
      c: [0.8, 2.0]
      phi: [0.0, 0.9]
      least_sd: 0.04
      noisy_before: 1975
    recovery:     # upper limits of uniform priors that start at zero
      mu: 2.1
      rho: 1.0
      sigma_mu: 0.318
      sigma_rho: 0.289
      sigma_eps: 0.5
    floor: 0.5
    # Whether the fitted autocorrelation, phi, acts in the future too, as the report's model has it.
    carry_distortion: true
    correlation:  # Fosdick and Raftery (2014); null for independent countries
      threshold: 5.0
      both_below: {constant: 0.11, border: 0.26, coloniser: 0.05, region: 0.09}
      otherwise: {constant: 0.05, border: 0.06, coloniser: 0.0, region: 0.02}
  evidence:
    covariates: [source, method, unregistered]   # of each country's regressions for bias and error
    registration: VR              # the source that the rules on completeness apply to
    least_completeness: 0.6       # registration under this share of births is not used
    unbiased_completeness: 0.98   # countries at or above it since 1950 have unbiased registration
    unbiased_sd: 0.016            # its error, and the least of any source
    stand_in_every: 5             # years between stand-ins for evidence that is not at hand
    # A stand-in after a country's last observation is for a newer source, which need not share the
    # faults of the old ones. Its error is at most the world's median error, relative to the level.
    cap_recent_stand_ins: true

# Life expectancy at birth (report II.C).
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
  # Whether `country_lower` holds for Delta 3 and Delta 4 in the countries of `upper_limits` too.
  floors_under_upper_limits: true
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

# Fertility and mortality by age (II.B, II.D).
age_patterns:
  # The UN's table of each country's methods. Where it is not used or has not been fetched, the
  # report's own lists below stand in.
  methods_table: 2024
  fertility:
    # norm converges to the global norm; model_schedule is the method of 2012; given takes the data
    # set's own future shares.
    shares: norm
    # Rates under 20 may not rise, and those from 45 on stay under five times today's.
    limit_extreme_ages: true
    # Australia, Austria, Belgium, Canada, Cyprus, Czechia, Denmark, Estonia, Finland, France,
    # Germany, Guernsey, Japan, Jersey, Latvia, Lithuania, Montenegro, Netherlands, Norway,
    # Portugal, Slovenia, Sweden (footnote 55)
    norm: [36, 40, 56, 124, 196, 203, 208, 233, 246, 250, 276, 831, 392, 832, 428, 440, 499, 528,
           578, 620, 705, 752]
    # Andorra, Bermuda, Hong Kong, Macao, Ireland, Italy, Liechtenstein, Luxembourg, Republic of
    # Korea, San Marino, Singapore, Spain, Switzerland (footnote 54)
    constant: [20, 60, 344, 446, 372, 380, 438, 442, 410, 674, 702, 724, 756]
    # Your own choices, which come last: {Kenya: constant} or {Italy: converge}.
    countries: {}
  mortality:
    # Australia, Austria, Belgium, Canada, Denmark, Finland, France, Germany, Greece, Iceland,
    # Ireland, Israel, Italy, Japan, Luxembourg, Netherlands, New Zealand, Norway, Portugal,
    # Slovenia, Spain, Sweden, Switzerland, United Kingdom, United States (footnote 72)
    lee_carter: [36, 40, 56, 124, 208, 246, 250, 276, 300, 352, 372, 376, 380, 392, 442, 528, 554,
                 578, 620, 705, 724, 752, 756, 826, 840]
    # Falkland Islands, Gibraltar, Guernsey, Holy See, Isle of Man, Jersey, Liechtenstein, Wallis
    # and Futuna Islands
    model_table: [238, 292, 831, 336, 833, 832, 438, 876]
    # Countries that keep the age pattern of the data set's own future rates.
    given: []
    # The further deaths of a life expectancy under that of the base years, as after a war or a
    # pandemic. observed: at the ages of the last estimated crisis, or else at all ages alike.
    # reversed: past declines are undone, mostly the infants'.
    setback: observed
    # Your own choices, which come last, as fields of `MortalityMethod`: first for every country,
    # as {name: lee_carter}, then for some, as {Kenya: {family: CD_West, weights: [1, 0.75]}}.
    everywhere: {}
    countries: {}

# Net migration rates (report II.E.1).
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
  # Their two caps also bound net emigration. The report caps inflows only, which leaves each of
  # them losing people in most trajectories while its median rate is positive.
  capped_both_ways: [48, 414, 512, 634, 682, 784]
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

# The deterministic scenarios (report II.F).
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
  # pools: each trajectory's migration is balanced among the labour countries, among the others,
  # and then among all. The two pools keep the exchange that their median rates give. three_steps:
  # the same, but each pool sums to zero. world: only the last step. none: not at all.
  balancing: pools
  labour_countries: [48, 50, 818, 356, 360, 414, 512, 586, 608, 634, 682, 784]
  migration_ages:
    method: flow_difference  # or bayesPop's later variants, floored and weighted
    country_table: true      # the UN's own parameters, for the countries that it has
    # Net migration beyond this share of the people in a year has the population's own ages.
    mass_movement: 0.02
    # The schedules leave this share of the population in each sex and year of age, except for a
    # trickle a year. Emigrants whom an age cannot supply come from all ages alike.
    reserve: 0.003
    trickle: 0.01
    # For any other place, the table's commonest rows, by the net rate of the last 30 years.
    receiving_above: 0.001
    receiving: {turnover: 0.007, peak_in: 22, peak_out: 27}
    sending: {turnover: 0.001, peak_in: 27, peak_out: 22}
    # Here the emigrants are earlier immigrants, who go home after this many years on average.
    mean_stay: 10
    # The UN did not use its table for them. These values are read off its results: they are this
    # model's least-squares fit to its assumed migration by age and sex, per person, over 2024-2100.
    temporary_workers:
      48: {turnover: 0.047, peak_in: 29, female_in: 0.30}
      414: {turnover: 0.056, peak_in: 30, female_in: 0.31}
      512: {turnover: 0.044, peak_in: 26, female_in: 0.19}
      634: {turnover: 0.073, peak_in: 27, female_in: 0.28}
      682: {turnover: 0.039, peak_in: 27, female_in: 0.22}
      784: {turnover: 0.067, peak_in: 27, female_in: 0.35}

# The report stops at 2100. These limits are ours, and act only on the years after it.
long_run:
  # The level that a trajectory's fertility varies around after its transition lies in this range,
  # and a distance from that level halves in so many years at the most.
  tfr_level: [1.2, 2.1]
  tfr_half_life: 50
  # Women's life expectancy does not fall under the floor or rise over the ceiling. Within so many
  # years of the ceiling, its gains shrink with the distance that is left.
  e0_floor: 50
  e0_ceiling: 115
  e0_slowing: 15
  # Net migration starts from its mean over so many years, and falls to nothing in so many.
  # The flows in both directions fade with it.
  migration_mean_of: 20
  migration_fades_in: 50

# These entries describe the data rather than the method, so they stay as they are here when
# another revision's method runs on this data set.
belongs_to_data:
  - tfr.early_file
  - tfr.previous_file
  - tfr.sources_file
  - tfr.model.distortion.sigma0
  - tfr.model.distortion.phi
  - life_expectancy.excluded_years
  - life_expectancy.first_year
  - life_expectancy.early_files
  - life_expectancy.sex_gap.anchor_year
  - life_expectancy.hiv.prevalence_file
  - life_expectancy.hiv.coverage_file
  - life_expectancy.hiv.assumed_from
