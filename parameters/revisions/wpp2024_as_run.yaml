# What the UN's published figures for WPP 2024 show that it did, where they part from its report.
# A reconstruction: each setting was read off those figures, so agreement with them tests little.
# Nothing is shifted onto a published value.
variant_of: wpp2024
title: WPP 2024 as run
label: a reconstruction

tfr:
  model:
    # Against section II.G. The published spread of a group's births in the first years is the root
    # sum of squares of its members', for the world and for every region: that of independent
    # countries. WPP 2022's spread of the world's population is a quarter or more above that sum.
    correlation: null

life_expectancy:
  # Against section II.C.5. The published intervals of 2024 are one step wide, and imply an omega
  # of 1.49. A fit gives about that with the pandemic's years, and 1.3 without them.
  excluded_years: []
  # Against section II.C.3. The published means of the HIV countries lie near those without the
  # term, and the projection step of the UN's bayesLifeHIV tests a list that it never fills.
  hiv: {project_drift: false}
  # The countries of table II.2 A end above the published means while the floors of 2022 hold for
  # them, and near those means without. No document supports this: it is the weakest of the four.
  floors_under_upper_limits: false
