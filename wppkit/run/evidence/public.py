"""A country's public evidence, in the layout that a statistical office would give it.

Nothing here is a WPP estimate of a population or of its rates, or a completeness made from one.
Three things do come from the UN's work on the WPP: which censuses it rejected, its database of
crisis deaths, and the HIV series of its projections.
"""

import logging
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from wppkit.core.types import SEXES
from wppkit.data import catalogue, places
from wppkit.data.evidence import (
    censuses,
    child_mortality,
    crises,
    mortality_evidence,
    registers,
    surveys,
)
from wppkit.data.models import mortality_models
from wppkit.errors import MissingDataError
from wppkit.estimation.census.series import choose_series, competing_series
from wppkit.estimation.mortality import observations, under_five
from wppkit.estimation.pipeline.evidence import Evidence

LAST_YEAR = 2023
NEEDED = censuses.DEMODATA, censuses.WORKBOOK
_APART = 5  # years from the nearest census, for an official estimate to be of use
_MOST_UNCORRECTED = 10  # per cent missed


@cache
def _say_once(message: str) -> None:
    logging.getLogger(__name__).warning(message)


def evidence(code: int) -> Evidence:
    """All that the catalogued files hold on the country with this UN code.

    Only the files of `NEEDED` must be there. Any other that is absent costs its own rows.
    """

    def own(table: pd.DataFrame) -> pd.DataFrame:
        rows = table[(table["location"] == code) & (table["year"] < LAST_YEAR + 1)]
        return rows.drop(columns="location").reset_index(drop=True)

    def optional(read: Callable[[], pd.DataFrame], what: str) -> pd.DataFrame:
        try:
            return own(read())
        except MissingDataError as error:
            _say_once(f"The estimates do without {what}. {error}")
            return pd.DataFrame()

    name = str(places.directory()["name"][code])
    record = own(censuses.census_record().reset_index()).set_index("year")
    if catalogue.available(censuses.LATIN_AMERICA, censuses.IPUMS):
        tables = [own(censuses.census_rows(code))]
    else:
        single = censuses.latin_american_censuses, censuses.ipums_samples
        tables = [own(censuses.five_year_censuses())]
        tables += [optional(read, "some censuses by single age") for read in single]
    counts = _censuses(pd.concat(tables, ignore_index=True), record, name)
    official = optional(registers.official_populations, "official estimates of the population")
    official = _official(official, counts) if len(official) else counts[:0]
    children, hiv = optional(child_mortality.observations, "child mortality"), _hiv(code)
    measured = optional(censuses.enumeration_errors, "some surveys of enumeration")
    events = own(crises.events()).groupby(["year", "type"], as_index=False)["deaths"].sum()
    return Evidence(
        censuses=pd.concat([counts, official]),
        enumeration=_undercounts(measured, record, counts, official),
        births=optional(registers.births, "registered births"),
        deaths=optional(registers.deaths, "registered deaths"),
        tfr=optional(surveys.tfr, "total fertility"),
        fertility=optional(surveys.fertility, "fertility by age"),
        child_mortality=children,
        adult_mortality=_siblings(
            optional(mortality_evidence.sibling_histories, "sibling histories"), children, hiv
        ),
        orphanhood=optional(surveys.orphanhood, "orphanhood"),
        crises=events[events["deaths"] != 0].rename(columns={"deaths": "value"}),
        hiv=hiv,
        name=name,
        code=code,
    )


def _censuses(rows: pd.DataFrame, record: pd.DataFrame, name: str) -> pd.DataFrame:
    """The best tabulation of each census, or its total where the files have none by age."""
    parts = []
    for year, tables in rows[~censuses.is_un_estimate(rows["source"])].groupby("year"):
        if candidates := competing_series(tables, f"{name} {year}")[0]:
            best = choose_series(candidates)
            counts = best.counts.assign(width=np.diff(best.ages, append=np.inf)).reset_index()
            counts = counts.melt(["age", "width"], var_name="sex")
            parts.append(counts.assign(year=round(best.date, 3), source=best.source))
    dates = np.array([part["year"].iloc[0] for part in parts])
    for year, total in record["counted"].dropna().items():
        date = float(str(year)) + 0.5
        if not (np.abs(dates - date) < 1.6).any():
            whole = {"age": 0, "width": np.inf, "sex": "both", "value": total, "year": date}
            parts.append(pd.DataFrame([whole | {"source": "UN list of censuses"}]))
    if not parts:
        return pd.DataFrame(columns=["year", "width", "include"])
    counts = pd.concat(parts).sort_values("year", kind="stable").assign(method="census")
    return counts.assign(include=~counts["year"].astype(int).isin(record.query("~included").index))


def _official(estimates: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """The first and last official estimates, where they reach well beyond the censuses."""
    dates = counts["year"][counts["include"].astype(bool)]
    first, last = estimates["year"].min(), estimates["year"].max()
    wanted = [
        *([first] if not (dates < first + _APART).any() else []),
        *([last] if not (dates > last - _APART).any() else []),
    ]
    return estimates[estimates["year"].isin(wanted)].assign(include=True)


def _undercounts(
    measured: pd.DataFrame, record: pd.DataFrame, counts: pd.DataFrame, official: pd.DataFrame
) -> pd.DataFrame:
    """What post-enumeration surveys found. An official estimate is taken as already corrected.

    The files do not say whether a table was published before or after its correction. An office
    that finds a very large undercount is unlikely to have published the bare count, so such a
    survey is left out, and the census gets the usual allowance.
    """
    found = record["undercount"].dropna()
    if len(measured):
        asked = measured[(measured["sex"] == "both") & ~measured["analysis"]]
        found = found.combine_first(-asked.groupby("year")["error"].mean())
    rows = [
        {"year": date, "value": found[int(date)], "source": "post-enumeration survey"}
        for date in counts["year"].unique()
        if int(date) in found.index and found[int(date)] <= _MOST_UNCORRECTED
    ]
    rows += [{"year": date, "value": 0.0, "source": "WHO"} for date in official["year"].unique()]
    return pd.DataFrame(rows)


def _hiv(code: int) -> pd.DataFrame:
    if not catalogue.available(mortality_evidence.HIV, mortality_evidence.ART):
        _say_once("The estimates do without HIV. `wppkit data fetch all` gets its files.")
        return pd.DataFrame()
    series = mortality_evidence.epidemics()
    if code not in series["location"]:
        return pd.DataFrame()
    shares = series.sel(location=code, year=slice(LAST_YEAR), drop=True).to_dataframe() / 100
    rows = shares.fillna(0.0).rename(columns={"hiv": "value"}).reset_index()
    return rows.assign(year=rows["year"] + 0.5, source="UNAIDS")


def _siblings(rows: pd.DataFrame, children: pd.DataFrame, hiv: pd.DataFrame) -> pd.DataFrame:
    """45q15 from the surveys' 35q15, by the model life table that also has the country's 5q0."""
    if rows.empty or children.empty:
        return pd.DataFrame()
    if not catalogue.available(mortality_models.WITH_HIV):
        _say_once(
            f"The estimates do without sibling histories: {mortality_models.WITH_HIV} is absent."
        )
        return pd.DataFrame()
    trend = under_five.fit(children, np.unique(rows["year"])).estimates["value"]
    q0_5, parts = under_five.by_sex(trend)["q0_5"], []
    model = mortality_models.svd_comp_with_hiv("q15_35")
    for sex in SEXES:
        own = rows[rows["sex"] == sex]
        dates = own["year"].to_numpy() + 0.5
        epidemic = [
            100 * np.interp(dates, hiv["year"], hiv[column]) if len(hiv) else 0.0
            for column in ("value", "art")
        ]
        young = q0_5.sel(sex=sex, year=own["year"].to_numpy()).to_numpy()
        found = observations.from_siblings(
            own["value"], (own["lower"], own["upper"]), model, sex, young, *epidemic
        )
        parts.append(
            found.assign(
                error=found["error"] * found["value"] * (1 - found["value"]),
                year=dates,
                sex=sex,
                source=own["survey"].to_numpy(),
                method=("sibling histories, " + own["recall"] + " years before").to_numpy(),
            )
        )
    return pd.concat(parts)
