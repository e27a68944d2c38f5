# A faster decline in Africa: half a child fewer than the baseline by 2050, and from then on.
country: Sub-Saharan Africa
options:
  what_if:
    Sub-Saharan Africa:
      tfr: {2026: baseline, 2050: baseline - 0.5}
