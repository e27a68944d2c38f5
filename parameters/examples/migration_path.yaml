# No net migration at all from 2027 to 2036, and the baseline's again from 2040.
country: Canada
options:
  what_if:
    Canada:
      net_migration: {2026: baseline, 2027: 0, 2036: 0, 2040: baseline}
      uncertain: false
