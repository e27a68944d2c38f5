# No migration to Europe: from 2027 each of its countries has a net migration of exactly zero.
country: Europe
options:
  what_if:
    Europe:
      net_migration: {2026: baseline, 2027: 0}
      uncertain: false
