# The method of WPP 2024, adapted to the embedded data, which are observed every tenth year.
# Its countries follow the stored world posteriors, which were fitted with wpp2024.yaml as it stands.
extends: wpp2024
adapts: wpp2024  # so that its variants take these changes too
title: starter

life_expectancy:
  excluded_years: []  # leaving 2020 out for COVID-19 would lose the whole decade before it
  hiv: null
  early_files: null
  crises: {}

age_patterns:
  methods_table: null

migration_rates:
  # Tables II.3 A and B answer events in single years, most of them after these data end.
  reference_periods: {}
  returns: {}
  refugee_file: null

population:
  migration_ages: {country_table: false}
