"""Death rates by age and sex that match a projected life expectancy (report, section II.D)."""
