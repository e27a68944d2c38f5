"""Made-up censuses and surveys with known errors, for showing that the methods recover them."""

import numpy as np
import pandas as pd

from wppkit.core.graduation import regroup
from wppkit.core.streams import generator
from wppkit.core.types import SEXES, Floats
from wppkit.estimation.census.enumeration import ABRIDGED_AGES, LEVELS
from wppkit.estimation.census.protocol import OPEN_AGE
from wppkit.estimation.census.series import Census, counts_frame

_DEVIATIONS = {"region": 0.6, "subregion": 0.6, "location": 1.2}
_CENSUS_DEVIATION, _SURVEY_DEVIATION, _AGE_DEVIATION = 1.0, 0.2, 0.8
_ANALYSIS_EFFECT = -1.0


def _by_code(codes: pd.Series, seed: int, what: str) -> Floats:
    """One standard normal draw for each code, whichever other codes are present."""
    draws = {code: generator(seed, what, int(code)).normal() for code in codes.unique()}
    return codes.map(draws).to_numpy()


def simulate_covariates(places: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Add schooling and income that rise as ``under_five`` mortality falls."""
    progress = -np.log(places["under_five"] / 0.05)
    schooling = 6.5 + 2.6 * progress + _by_code(places["location"], seed, "schooling")
    income = 5000 * np.exp(0.9 * progress + 0.6 * _by_code(places["location"], seed, "income"))
    schooling = schooling.clip(0.5, 14)
    return places.assign(schooling=schooling, least_schooling=0.9 * schooling, income=income)


def true_errors(covariates: pd.DataFrame, seed: int) -> pd.DataFrame:
    """A census every ten years in each place, with its ``date`` and true ``net_error``, per cent.

    ``expected_error`` is the part that the covariates and the hierarchy explain.
    """
    phase = 1 + covariates["location"] % 9
    table = covariates[(covariates["year"] % 10 == phase) & (covariates["year"] > 1950)]
    expected = -3 + 0.25 * (table["schooling"] - 6) + 0.4 * np.log(table["income"] / 5000)
    for level in LEVELS:
        expected += _DEVIATIONS[level] * _by_code(table[level], seed, f"true {level}")
    noise = _by_code(table["location"] * 10_000 + table["year"], seed, "true census")
    return table.assign(
        date=table["year"] + 0.2,
        expected_error=expected,
        net_error=expected + _CENSUS_DEVIATION * noise,
    )


def true_differences(net_error: float) -> Floats:
    """Points added to the error (sex, age 0..105): children and young men are missed most."""
    age = np.arange(OPEN_AGE + 1) + 0.5
    young_adults = np.outer([0.8, 3.0], np.exp(-(((age - 25) / 9) ** 2)))
    return (1 - net_error / 10) * (1.1 - 5 * np.exp(-age / 3.5) - young_adults)


def simulate_surveys(
    errors: pd.DataFrame, seed: int, surveyed: float = 1 / 3, detailed: float = 1 / 12
) -> pd.DataFrame:
    """Noisy measurements of a share of the `true_errors`, and of a smaller one by age."""
    rows = []
    for location, year, error in errors[["location", "year", "net_error"]].itertuples(index=False):
        rng = generator(seed, "survey", int(location), int(year))
        chance, analysis = rng.random(), bool(rng.random() < 0.25)
        if chance > surveyed:
            continue
        overall = error + _ANALYSIS_EFFECT * analysis + rng.normal(0, _SURVEY_DEVIATION)
        found = [("both", np.nan, np.nan, overall)]
        if chance < detailed:
            ends = np.append(ABRIDGED_AGES[1:], ABRIDGED_AGES[-1] + 5)
            for sex, truth in zip(SEXES, true_differences(error), strict=True):
                noise = rng.normal(0, _SURVEY_DEVIATION)
                found.append((sex, np.nan, np.nan, overall + truth[:65].mean() + noise))
                for start, end in zip(ABRIDGED_AGES, ends, strict=True):
                    measured = overall + truth[start:end].mean() + rng.normal(0, _AGE_DEVIATION)
                    found.append((sex, start, end - 1, measured))
        rows += [(location, year, analysis, *row) for row in found]
    columns = ["location", "year", "analysis", "sex", "age", "last_age", "error"]
    return pd.DataFrame(rows, columns=columns)


def heap(counts: Floats, share: float) -> Floats:
    """Round the ages of a share of adults, and of fewer children, to the nearest 0 or 5."""
    ages = np.arange(counts.shape[1])
    rounded = np.minimum((ages + 2) // 5 * 5, ages[-1])
    moved = counts * share * np.clip((ages - 2) / 20, 0, 1)
    return counts - moved + np.array([np.bincount(rounded, row, len(ages)) for row in moved])


def simulate_census(
    truth: Floats, name: str, date: float, net_error: float, heaping: float, open_age: int = 85
) -> Census:
    """Count a true population (sex, single age) badly.

    The count misses ``net_error`` per cent of the people, unevenly as in `true_differences`,
    rounds the ages of the share ``heaping``, and is published to ``open_age``.
    """
    persons = regroup(truth, np.arange(truth.shape[1]), np.arange(OPEN_AGE + 1))
    counted = persons * (1 + (net_error + true_differences(net_error)) / 100)
    counted *= persons.sum() * (1 + net_error / 100) / counted.sum()
    published = regroup(heap(counted, heaping), np.arange(OPEN_AGE + 1), np.arange(open_age + 1))
    return Census(name, date, counts_frame(published.round()), source="simulated")
