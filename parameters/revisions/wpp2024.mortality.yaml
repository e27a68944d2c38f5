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
