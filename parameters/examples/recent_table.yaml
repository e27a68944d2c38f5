# Invented observations for several countries, in one table. Each is fitted again with its own.
country: Chile
options:
  what_if:
    World:
      observed: {file: parameters/examples/recent.csv}
