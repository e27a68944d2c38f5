# Gerland et al. (2014): the first fully probabilistic projection, on the data of WPP 2012.
extends: wpp2012
title: Gerland et al. 2014

scenarios:
  available: [medium]
# With `align`, the population trajectories are shifted too, so that each place's median is the
# deterministic projection of the data set.
align_population: true

age_patterns:
  methods_table: 2012
  fertility:
    shares: given
  mortality:
    given: []
    everywhere: {name: lee_carter}

migration_assumptions:
  source: given
