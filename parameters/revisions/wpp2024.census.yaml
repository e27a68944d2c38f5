# The census protocol (report I.D.2; Johnson and others 2022).
census:
  smoothing:
    # Order of the single-age moving average, by the Bachi index. Above the last band, and for
    # grouped ages, five-year groups are smoothed by their age-ratio score instead.
    bands:
      - {bachi_to: 0.75, measure: on_top_two, concentrated_above: 0.55, concentrated: 2, schooled: 1, otherwise: 1}
      - {bachi_to: 2, measure: on_top_two, concentrated_above: 0.70, concentrated: 4, schooled: 1, otherwise: 2}
      - {bachi_to: 4, measure: on_0_and_5, concentrated_above: 0.60, concentrated: 6, schooled: 2, otherwise: 4}
      - {bachi_to: 8, measure: on_0_and_5, concentrated_above: 0.65, concentrated: 10, schooled: 4, otherwise: 6}
      - {bachi_to: 30, measure: on_0_and_5, concentrated_above: 0.65, concentrated: 10, schooled: 10, otherwise: 10}
    schooled_from: 8          # mean years of schooling from which `schooled` applies
    grouped_schooled_from: 4  # ... and from which five-year groups are left unsmoothed
    age_ratio_limit: 4
  earliest_redistribution: 65   # youngest age tried for the stable population
  join_roughness: 0.75          # coefficient of variation of the steps around that age
  tiny_open_group: 5            # men; with no more than this, higher ages are left empty
  years_before_rates: 5         # a census may predate the first rates by this much
  years_of_back_projection: 16  # the first census may follow the base year by this much

# Rogers-Castro schedules of the UN's three migration families (report I.E): DemoTools'
# parameters for immigration. Those for emigration are almost the same, and these serve for both.
migration_families:
  family:
    female: {a1: 0.00794, alpha1: 0.1658, a2: 0.04731, alpha2: 0.0950, mu2: 19.76, lambda2: 0.1972, c: 0.000099}
    male: {a1: 0.00796, alpha1: 0.1660, a2: 0.04328, alpha2: 0.0870, mu2: 19.73, lambda2: 0.1981, c: 0.000115}
  female_labour:
    female: {a1: 0.01026, alpha1: 0.1659, a2: 0.06105, alpha2: 0.0949, mu2: 19.75, lambda2: 0.1971, c: 0.000125}
    male: {a1: 0.01041, alpha1: 0.1654, a2: 0.02772, alpha2: 0.0871, mu2: 19.75, lambda2: 0.1977, c: 0.000075}
  male_labour:
    female: {a1: 0.00547, alpha1: 0.1655, a2: 0.03263, alpha2: 0.0949, mu2: 19.75, lambda2: 0.1972, c: 0.000067}
    male: {a1: 0.00526, alpha1: 0.1684, a2: 0.06004, alpha2: 0.0870, mu2: 19.74, lambda2: 0.1976, c: 0.000167}
