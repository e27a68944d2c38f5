# Two invented years of fertility. The country's parameters are fitted again with them.
country: Chile
options:
  what_if:
    Chile:
      observed:
        tfr: {2024: 1.03, 2025: 0.97}
