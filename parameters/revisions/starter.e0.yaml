life_expectancy:
  excluded_years: []  # leaving 2020 out for COVID-19 would lose the whole decade before it
  hiv: null
  early_files: null
  crises: {}

migration_rates:
  # Tables II.3 A and B answer events in single years, most of them after these data end.
  reference_periods: {}
  returns: {}
  refugee_file: null
