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
