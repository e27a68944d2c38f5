"""The observations of under-five mortality from which the UN IGME makes its estimates."""

from functools import cache

import numpy as np
import pandas as pd

from wppkit.data import sources
from wppkit.data.evidence.mortality_evidence import codes

OBSERVATIONS = (
    "SebastianBoteroLeonik/TWD-Projekt_1/Personal_directories/Sebastian/"
    "UNIGME-2023-Total-U5MR-database.csv"
)


@cache
def observations() -> pd.DataFrame:
    """5q0 of both sexes: `location, year, value, error, source, method, collected`.

    These are the rows that the IGME's analysts included. `year` and `collected` are decimal dates.
    """
    table = sources.read_text(OBSERVATIONS, sep=",", decimal=",", encoding="utf-8-sig")
    table = table[(table["Inclusion"] == 1) & table["Country.ISO"].isin(codes())]
    kind, category = table["Series.Type"].str.lower(), table["Series.Category"]
    method = np.select(
        [
            kind == "vr",
            (kind == "direct") & (category == "DHS"),
            (kind == "indirect") & (category == "Census"),
        ],
        ["register", "dhs", "census indirect"],
        kind,
    )
    edition = table["Series.Year"].astype(str)
    fieldwork = edition.str.extract(r"(\d{4})(?:-(\d{4}))?").astype(float).mean(axis=1) + 0.5
    rows = {
        "location": table["Country.ISO"].map(codes()),
        "year": table["Reference.Date"],
        "value": table["Estimates"] / 1000,
        "error": table["Standard.Error.of.Estimates"] / 1000,
        "source": table["Series.Name"] + (" " + edition).where(fieldwork.notna(), ""),
        "method": method,
        "collected": fieldwork.where(kind.isin(["direct", "indirect"])),
    }
    return pd.DataFrame(rows).reset_index(drop=True)
