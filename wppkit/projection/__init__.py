"""Part II of the method: the Bayesian models, age patterns, scenarios and populations."""
