# The data set's own future rates, except that fertility rises to 2.1 by 2060 and stays there.
country: Republic of Korea
options:
  inputs: given
  what_if:
    Republic of Korea:
      tfr: {2060: 2.1}
