# Fertility that never recovers: each country's median may go on falling, but does not rise again.
country: Eastern Asia
options:
  what_if:
    Eastern Asia:
      tfr: {2025: lowest}
    Europe:
      tfr: {2025: lowest}
