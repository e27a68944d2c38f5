# An invented earthquake kills 100,000 people in 2030, and an epidemic half as many a year later.
country: Nepal
options:
  what_if:
    Nepal:
      crises:
        - {year: 2030, deaths: 100000, type: earthquake}
        - {year: 2031, deaths: 50000, type: epidemic}
