format: jb-book
root: book/index
parts:
  - caption: Part I. Estimates
    numbered: 1
    chapters:
      - file: notebooks/cohort_component
      - file: notebooks/fertility_estimation
      - file: notebooks/mortality_estimation
      - file: notebooks/census_adjustment
      - file: notebooks/migration_estimation
      - file: notebooks/world_from_evidence
      - file: notebooks/estimation_models
  - caption: Part II. Projections
    numbered: 1
    chapters:
      - file: notebooks/fertility_projection
      - file: notebooks/fertility_age_patterns
      - file: notebooks/life_expectancy_projection
      - file: notebooks/mortality_age_patterns
      - file: notebooks/migration_projection
      - file: notebooks/scenarios
      - file: notebooks/population_projection
  - caption: Annexes
    numbered: 1
    chapters:
      - file: notebooks/model_life_tables
      - file: notebooks/separation_factors
  - caption: Beyond the report
    numbered: 1
    chapters:
      - file: notebooks/revisions
      - file: notebooks/validation
      - file: notebooks/better_forecast
      - file: notebooks/what_if
      - file: notebooks/provinces
      - file: notebooks/country_profile
      - file: notebooks/brief
  - caption: Manual
    chapters:
      - file: book/running
      - file: book/atlas
      - file: book/parameters
      - file: book/own-data
      - file: book/estimating
      - file: book/public-evidence
      - file: book/questions
      - file: book/what-ifs
      - file: book/results
      - file: book/cluster
      - file: book/api
      - file: book/limits
      - file: book/extending
  - caption: Reference
    chapters:
      - file: book/map
      - file: book/departures
      - file: book/measurements
      - file: book/glossary
      - file: book/bibliography
      - file: book/credits
