# Fertility and mortality by age (II.B, II.D).
age_patterns:
  # The UN's table of each country's methods. Where it is not used or has not been fetched, the
  # report's own lists below stand in.
  methods_table: 2024
  fertility:
    # norm converges to the global norm; model_schedule is the method of 2012; given takes the data
    # set's own future shares.
    shares: norm
    # Rates under 20 may not rise, and those from 45 on stay under five times today's.
    limit_extreme_ages: true
    # Australia, Austria, Belgium, Canada, Cyprus, Czechia, Denmark, Estonia, Finland, France,
    # Germany, Guernsey, Japan, Jersey, Latvia, Lithuania, Montenegro, Netherlands, Norway,
    # Portugal, Slovenia, Sweden (footnote 55)
    norm: [36, 40, 56, 124, 196, 203, 208, 233, 246, 250, 276, 831, 392, 832, 428, 440, 499, 528,
           578, 620, 705, 752]
    # Andorra, Bermuda, Hong Kong, Macao, Ireland, Italy, Liechtenstein, Luxembourg, Republic of
    # Korea, San Marino, Singapore, Spain, Switzerland (footnote 54)
    constant: [20, 60, 344, 446, 372, 380, 438, 442, 410, 674, 702, 724, 756]
    # Your own choices, which come last: {Kenya: constant} or {Italy: converge}.
    countries: {}
  mortality:
    # Australia, Austria, Belgium, Canada, Denmark, Finland, France, Germany, Greece, Iceland,
    # Ireland, Israel, Italy, Japan, Luxembourg, Netherlands, New Zealand, Norway, Portugal,
    # Slovenia, Spain, Sweden, Switzerland, United Kingdom, United States (footnote 72)
    lee_carter: [36, 40, 56, 124, 208, 246, 250, 276, 300, 352, 372, 376, 380, 392, 442, 528, 554,
                 578, 620, 705, 724, 752, 756, 826, 840]
    # Falkland Islands, Gibraltar, Guernsey, Holy See, Isle of Man, Jersey, Liechtenstein, Wallis
    # and Futuna Islands
    model_table: [238, 292, 831, 336, 833, 832, 438, 876]
    # Countries that keep the age pattern of the data set's own future rates.
    given: []
    # Your own choices, which come last, as fields of `MortalityMethod`: first for every country,
    # as {name: lee_carter}, then for some, as {Kenya: {family: CD_West, weights: [1, 0.75]}}.
    everywhere: {}
    countries: {}
