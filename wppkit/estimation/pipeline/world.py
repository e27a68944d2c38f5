"""What a place borrows from the rest of the world where its own evidence is silent.

Each fit is a regression with a shrunken intercept for every subregion. The countries are dealt
into `FOLDS` by their codes, and a country is given the fits made without its fold, so that no
figure of its own comes back to it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from wppkit.core.types import SEXES, Floats
from wppkit.estimation.census.rules import CensusRules
from wppkit.estimation.migration.patterns import Families
from wppkit.estimation.mortality import indicators, svd_comp

FOLDS = 7
MOTHERS = np.arange(10, 55, 5)
_SHRINKAGE = 10.0  # rows of a subregion that weigh as much as the world
_YEARS_WITH_HIV = 5  # from a prevalence to the deaths that follow it
_NO_EPIDEMIC = 0.3  # per cent
KIN_REPORTS = ("orphanhood", "siblings", "distant siblings")
_RECALL = 7  # years, beyond which many dead siblings are forgotten
_FOLLOWED = 2000  # the last year whose next decade the fits have seen
_TYPICAL_TREATMENT = (2003, 2020), (0.0, 0.75)


def _era(year: ArrayLike) -> Floats:
    return (np.clip(np.asarray(year, dtype=float), 1950, 2015) - 1985) / 35


def _adult_terms(q0_5: ArrayLike, year: ArrayLike) -> Floats:
    h = np.log(np.asarray(q0_5) / 0.05)
    return np.column_stack([np.ones_like(h), h, h**2, h**3, _era(year)])


def _fertility_terms(tfr: ArrayLike, year: ArrayLike) -> Floats:
    f = np.log(np.clip(np.asarray(tfr), 1.2, 8) / 3)
    return np.column_stack([np.ones_like(f), f, f**2, _era(year), f * _era(year)])


def _census_terms(q0_5: ArrayLike) -> Floats:
    h = np.log(np.atleast_1d(q0_5) / 0.05)
    return np.column_stack([np.ones_like(h), h])


def untreated(years: Floats, prevalence: Floats, treated: Floats | None = None) -> Floats:
    """The per cent of adults at risk of dying of AIDS, from yearly shares with HIV and treated."""
    share = np.interp(years, *_TYPICAL_TREATMENT) if treated is None else treated
    return 100 * np.interp(years - _YEARS_WITH_HIV, years, prevalence) * (1 - share)


def kin_reports(rows: pd.DataFrame) -> pd.Series:
    """Which of `KIN_REPORTS` each observation of adult mortality is, or else its own `method`."""
    words = (rows["method"] + " " + rows["source"]).str.lower()
    recall = rows.get("collected", rows["year"]) - rows["year"]
    siblings = words.str.contains("sibling")
    distant = (recall > _RECALL) | words.str.contains(r"\b(?:[7-9]|1\d)-\d+ years")
    cases = [words.str.contains("orphan|widow"), siblings & ~distant, siblings]
    return pd.Series(np.select(cases, KIN_REPORTS, rows["method"].to_numpy(str)), rows.index)


@dataclass(frozen=True, eq=False)
class World:
    """The world's `fits` for one place, and the conventions of the UN's method.

    Attributes:
        fits: One fold of what `fit_world` returns.
        subregion: The place's subregion in the UN's list, or 0.
        rules: The census protocol's thresholds.
        families: The model patterns of migration.
        crises: Relative risks (type, sex, age group) in each type of crisis.
    """

    fits: xr.Dataset
    subregion: int
    rules: CensusRules
    families: Families
    crises: xr.DataArray

    def _predict(self, name: str, terms: Floats) -> Floats:
        regional = self.fits[f"{name}_regional"].to_numpy()
        own = regional[self.fits["subregion"].to_numpy() == self.subregion].sum(axis=0)
        return terms @ self.fits[name].to_numpy() + own

    def adult_hazard(self, q0_5: Floats, years: ArrayLike, aids: Floats) -> Floats:
        """The typical -ln(1 - 45q15) (sex, year), at a 5q0 of both sexes and `untreated` HIV."""
        background = np.exp(self._predict("adult", _adult_terms(q0_5, years))).T
        return background + np.outer(self.fits["aids"].to_numpy(), aids)

    def kin_bias(self) -> dict[str, float]:
        """The usual log ratio of the hazard from each of `KIN_REPORTS` to `adult_hazard`."""
        return dict(zip(KIN_REPORTS, self.fits["kin_bias"].to_numpy(), strict=True))

    def under_five(self, tfr: Floats, years: ArrayLike) -> Floats:
        """The typical 5q0 at a total fertility."""
        return np.exp(self._predict("child", _fertility_terms(tfr, years))[:, 0])

    def fertility_shares(self, tfr: Floats, years: ArrayLike) -> Floats:
        """The typical shares of fertility (year, `MOTHERS`)."""
        shares = np.exp(self._predict("fertility", _fertility_terms(tfr, years)))
        return shares / shares.sum(axis=1, keepdims=True)

    def fertility_change(self, tfr: Floats, years: ArrayLike) -> Floats:
        """The typical yearly change of ln total fertility, in the years that follow a level."""
        return self._predict("change", _fertility_terms(tfr, np.minimum(years, _FOLLOWED)))[:, 0]

    def undercount(self, q0_5: float) -> float:
        """The net undercount, in per cent, that a survey typically finds."""
        return float(self._predict("undercount", _census_terms(q0_5))[0, 0])

    def schooling(self, q0_5: float) -> float:
        """Adults' typical years of schooling, of the sex that has less."""
        return max(float(self._predict("schooling", _census_terms(q0_5))[0, 0]), 0.0)

    def life_tables(self, q0_5: Floats, q15_45: Floats, aids: Floats) -> Floats:
        """SVD-Comp's death rates (year, sex, age 0..130) at probabilities shaped (sex, year)."""
        model = self.fits[["components", "coefficients"]].assign_attrs(adult="q15_45")
        tables = (
            svd_comp.svd_comp(model, sex, q0_5[i], q15_45[i], np.minimum(aids, 25))
            for i, sex in enumerate(SEXES)
        )
        return np.stack(list(tables), axis=1)


def _regression(
    name: str, terms: Floats, responses: ArrayLike, rows: pd.DataFrame, subregions: Floats
) -> Mapping[str, tuple[tuple[str, str], Floats]]:
    design = np.hstack([terms, rows["subregion"].to_numpy()[:, None] == subregions])
    penalty = _SHRINKAGE * np.diag(np.arange(design.shape[1]) >= terms.shape[1])
    values = np.reshape(responses, (len(design), -1))
    found = np.linalg.solve(design.T @ design + penalty, design.T @ values)
    fixed, regional = np.split(found, [terms.shape[1]])
    return {
        name: ((f"{name}_term", f"{name}_response"), fixed),
        f"{name}_regional": (("subregion", f"{name}_response"), regional),
    }


def _fit(
    tables: xr.Dataset, censuses: pd.DataFrame, reports: pd.DataFrame, subregions: Floats
) -> xr.Dataset:
    rows = tables[["location", "subregion", "year", "aids"]].to_dataframe()
    summary = indicators.summarise(tables["mortality"])
    q0_5 = summary["q0_5"].mean("sex").to_numpy()
    hazard = -np.log1p(-summary["q15_45"].to_numpy().T)
    fertility = tables["fertility"].to_numpy() + 1e-5
    tfr, aids = 5 * fertility.sum(axis=1), rows["aids"].to_numpy()
    by_tfr, by_child = _fertility_terms(tfr, rows["year"]), _adult_terms(q0_5, rows["year"])
    free, surveyed = aids < _NO_EPIDEMIC, censuses.dropna(subset="undercount")
    # A few surveys found a fifth of the people missed, and would set the mean.
    undercount = surveyed["undercount"].clip(*surveyed["undercount"].quantile([0.2, 0.8]))
    logs = rows.assign(tfr=np.log(tfr)).sort_values("year").groupby("location")[["tfr", "year"]]
    ahead = logs.diff(-1).reindex(rows.index)
    change, followed = (ahead["tfr"] / ahead["year"]).to_numpy(), ahead["year"].notna().to_numpy()
    regressions = {
        "adult": (by_child[free], np.log(hazard[free]), rows[free]),
        "child": (by_tfr, np.log(q0_5), rows),
        "fertility": (by_tfr, np.log(5 * fertility / tfr[:, None]), rows),
        "change": (by_tfr[followed], change[followed], rows[followed]),
        "undercount": (_census_terms(surveyed["under_five"]), undercount, surveyed),
        "schooling": (_census_terms(censuses["under_five"]), censuses["schooling"], censuses),
    }
    fits = svd_comp.calibrate(tables["mortality"], hiv=aids).assign_coords(subregion=subregions)
    for name, arguments in regressions.items():
        fits = fits.assign(_regression(name, *arguments, subregions))

    def background(terms: Floats, places: pd.DataFrame) -> Floats:
        regional = fits["adult_regional"].sel(subregion=places["subregion"].to_numpy()).to_numpy()
        return np.exp(terms @ fits["adult"].to_numpy() + regional)

    slope = aids @ (hazard - background(by_child, rows)) / (aids @ aids)
    typical = background(_adult_terms(reports["under_five"], reports["year"]), reports)
    typical += np.outer(reports["aids"], slope)
    expected = np.where(reports["sex"] == "female", *typical.T)
    ratios = np.log(-np.log1p(-reports["value"]) / expected)
    bias = ratios.groupby([kin_reports(reports), reports["location"]]).median()
    bias = bias.groupby(level=0).median()[list(KIN_REPORTS)]
    return fits.assign(aids=("sex", slope), kin_bias=("kin_report", bias.to_numpy()))


def fit_world(tables: xr.Dataset, censuses: pd.DataFrame, reports: pd.DataFrame) -> xr.Dataset:
    """The fits of every `fold`, each made without the countries whose code leaves that remainder.

    Args:
        tables: By `table`: `location`, `subregion`, `year`, `aids` as from `untreated`,
            `mortality` (sex, table, age) and `fertility` (table, `MOTHERS`).
        censuses: `location`, `subregion`, `under_five`, `schooling` and any measured `undercount`.
        reports: Observations of 45q15 by sex, with `location`, `subregion`, `under_five`, `aids`.
    """
    subregions = np.unique(tables["subregion"])
    folds = [
        _fit(
            tables.isel(table=tables["location"].to_numpy() % FOLDS != fold),
            censuses[censuses["location"] % FOLDS != fold],
            reports[reports["location"] % FOLDS != fold],
            subregions,
        )
        for fold in range(FOLDS)
    ]
    return xr.concat(folds, "fold", combine_attrs="drop")
