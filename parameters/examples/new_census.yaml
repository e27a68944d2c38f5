# An invented census by sex and age. It may have any layout that your own tables may have.
country: Kenya
options:
  what_if:
    Kenya:
      base: {file: parameters/examples/census.csv}
