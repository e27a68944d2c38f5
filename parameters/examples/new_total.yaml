# An invented count finds 220 million people on 1 January 2026. The shares by age and sex stay.
country: Nigeria
options:
  what_if:
    Nigeria:
      base: {total: 220000000, year: 2026}
