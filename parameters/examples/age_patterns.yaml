# The same life expectancy and total fertility, spread over the ages by other methods.
country: Bangladesh
options:
  what_if:
    Bangladesh:
      mortality_pattern: {name: model_table}
      fertility_pattern: constant
