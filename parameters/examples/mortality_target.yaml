# Life expectancy catches up by 2050. Each trajectory keeps its distance from the median.
country: Nigeria
options:
  what_if:
    Nigeria:
      e0_female: {2050: 75, 2100: 86}
      e0_male: {2050: 71, 2100: 83}
