"""Our World in Data's record of vaccination against COVID-19."""

import pandas as pd

from wppkit.data import sources


def latest_coverage(file: str, locations: pd.DataFrame) -> pd.Series:
    """Per cent fully vaccinated at each place's last report, or else its region's median."""
    rows = sources.read_text(file, sep=",").sort_values("Day")
    latest = rows.groupby("Code")["people_fully_vaccinated_per_hundred"].last()
    coverage = locations["iso3"].map(latest)
    regional = coverage.groupby(locations["region"]).transform("median")
    return coverage.fillna(regional).fillna(latest.median())
