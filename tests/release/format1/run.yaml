country: My place
dataset: data
profile: quick
seed: 7
options:
  inputs: given
  end_year: 2023
  scenarios: [medium, low]
  groups:
    Mine: [My place]
  parameters:
    scenarios: {offsets: [0.2, 0.3, 0.5]}
  what_if:
    My place:
      tfr: {2023: 3.0}
