# Total fertility (report I.B.2 and II.A). The priors are the defaults of the UN's bayesTFR 7.4.
tfr:
  # Locations with fewer people are fitted without informing the world.
  small_population: 90000
  # Fit the past as latent values to the raw evidence, where the data set has any.
  uncertain_past: true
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
    # Whether phi acts in the future too. The UN's software drops it when shocks are correlated.
    carry_distortion: false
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
