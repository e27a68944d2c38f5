# Gerland et al. (2014): the first fully probabilistic projection, on the data of WPP 2012.
extends: wpp2012
title: Gerland et al. 2014

scenarios:
  available: [medium]
# With `align`, the population trajectories are shifted too, so that each place's median is the
# deterministic projection of the data set.
align_population: true

tfr:
  model:
    correlation:  # Fosdick and Raftery (2014)
      threshold: 5.0
      both_below: {constant: 0.11, border: 0.26, coloniser: 0.05, region: 0.09}
      otherwise: {constant: 0.05, border: 0.06, coloniser: 0.0, region: 0.02}

age_patterns:
  methods_table: 2012
  fertility:
    shares: given
  mortality:
    given: []
    everywhere: {name: lee_carter}

migration_assumptions:
  source: given
