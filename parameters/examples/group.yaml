# A group of your own, which is then a place like any region.
country: Andean Community
options:
  groups:
    Andean Community: [BOL, COL, ECU, PER]
