"""Our estimates from the public evidence beside WPP 2024's, and beside censuses held out.

Each figure has a naive baseline. What was borrowed from the WPP is left out of all of them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from wppkit._internal import progress, store
from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import Floats, abridged_ages
from wppkit.data import catalogue, loading
from wppkit.data.models import mortality_models, world_fits
from wppkit.estimation.mortality.logquad import logquad
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.run.evidence import borrowing, countries, public, world

YEARS = np.arange(1950, 2024)
PERIOD, SMALLEST = slice(1980, 2019), 90_000
_ORIGIN_OF = {"tfr": "tfr", "e0": "child_mortality", "population": "population"}
_OBSERVED = ("censuses", "births", "deaths", "tfr", "child_mortality", "adult_mortality")
_AGES = np.arange(0, 75, 5)


def _files() -> list[str]:
    """What the results depend on besides the code."""
    return [catalogue.sha256(world_fits.FILE), *(e.sha256 for e in catalogue.entries().values())]


def _totals(evidence: Evidence) -> pd.Series:
    return evidence.used("censuses").groupby("year")["value"].sum()


def _grown(totals: pd.Series, dates: Floats) -> Floats:
    """Counts joined by constant growth, and carried on at that of the first and last interval."""
    logs = np.log(totals.to_numpy())
    rates = np.diff(logs) / np.diff(totals.index) if len(logs) > 1 else [0.0]
    before, after = np.minimum(dates - totals.index[0], 0), np.maximum(dates - totals.index[-1], 0)
    return np.exp(np.interp(dates, totals.index, logs) + rates[0] * before + rates[-1] * after)


def naive(evidence: Evidence, coefficients: xr.Dataset | None = None) -> pd.DataFrame:
    """What the evidence gives with no model, by year; NaN where it has no such table.

    Total fertility and 5q0 are straight lines between the medians of each five years'
    observations. Life expectancy is the log-quadratic table's at that 5q0, and the population
    grows at a constant rate between the counts and beyond them.
    """

    def joined(table: str) -> Floats:
        rows = evidence.used(table)
        medians = rows.groupby(rows["year"] // 5)[["year", "value"]].median()
        return np.interp(YEARS + 0.5, medians["year"], medians["value"])

    found = pd.DataFrame(np.nan, YEARS, list(_ORIGIN_OF))
    if len(evidence.tfr):
        found["tfr"] = joined("tfr")
    if len(evidence.child_mortality):
        q0_5 = joined("child_mortality").clip(0.002, 0.45)
        mx = logquad(coefficients or mortality_models.logquad(), "both", q0_5=q0_5).mx
        found["e0"] = life_expectancy(mx, "both", abridged_ages(110))
    if len(totals := _totals(evidence)):
        found["population"] = _grown(totals, YEARS.astype(float))
    return found


def _own(found: Estimates) -> pd.DataFrame:
    """The indicators by year, without what the WPP lent."""
    series = found.series.reindex(year=YEARS)
    values = {
        "tfr": series["tfr"],
        "e0": series["e0"].mean("sex"),
        "population": series["population"].sum(["sex", "age"], skipna=False),
    }
    lent = {name: borrowing.by_year(found.origins, s, "lender") for name, s in _ORIGIN_OF.items()}
    return pd.DataFrame({name: x.to_series().where(lent[name] == "") for name, x in values.items()})


def beside_wpp(
    found: world.Countries, truth: xr.Dataset | None = None, coefficients: xr.Dataset | None = None
) -> xr.Dataset:
    """The arrays of `comparison`, for estimates that are at hand.

    A simulated world gives its `truth` in place of WPP 2024's history, and the baseline's
    LogQuad `coefficients` in place of the published ones.
    """
    past, parts = truth or loading.load(loading.LATEST).history, []
    for one in found.estimates:
        history = past.sel(location=one.evidence.code, drop=True).to_dataframe()
        published = history.assign(e0=(history["e0_female"] + history["e0_male"]) / 2)
        versions = {"ours": _own(one), "naive": naive(one.evidence, coefficients), "wpp": published}
        both = pd.concat(versions, names=["version", "year"])[list(_ORIGIN_OF)]
        part = both.to_xarray().sel(version=list(versions), year=YEARS)
        dated = [one.evidence.used(name)["year"] // 1 for name in _OBSERVED]
        part["observed"] = ("table", "year"), [np.isin(YEARS, years) for years in dated]
        moved = one.tables.get("balance", pd.DataFrame({"year": YEARS})).set_index("year")
        for name in ("correction", "fertility", "moved"):
            part[name] = "year", moved.get(name, np.zeros(len(YEARS)))
        parts.append(part.assign_coords(table=list(_OBSERVED)))
    codes = pd.Index([one.evidence.code for one in found.estimates], name="location")
    outcomes = found.outcomes.loc[codes]
    facts = {name: ("location", np.array(column.tolist())) for name, column in outcomes.items()}
    return xr.concat(parts, codes).assign(facts)


def _comparison(codes: list[int], files: list[str]) -> xr.Dataset:
    return beside_wpp(world.estimate(codes))


def comparison(asked: str | Sequence[str | int] = "all") -> xr.Dataset:
    """These countries' estimates beside the UN's, as a stored stage.

    `tfr`, `e0` (the mean of the sexes) and `population` are (location, version, year), in the
    versions "ours", "naive" and "wpp". `observed` (location, table, year) says in which years a
    table has evidence. `correction`, `fertility` and `moved` are the balance's, if all countries
    were asked for. Each location has its `name`, `status`, `reason` and CPU `seconds`.
    """
    return store.cached(_comparison, world.codes(asked), _files())


def gaps(compared: xr.Dataset, version: str = "ours") -> pd.DataFrame:
    """Each estimated country above 90,000 people, and its distance from WPP 2024.

    `tfr` and `e0` are mean absolute gaps over 1980-2019, and `tfr_bias` and `e0_bias` mean gaps.
    `population` is the gap on 1 January 2019, in per cent. The baseline is scored on our years.
    """
    series = compared[list(_ORIGIN_OF)].sel(year=PERIOD)
    wpp = series.sel(version="wpp", drop=True)
    gap = (series.sel(version=version, drop=True) - wpp).where(
        series.sel(version="ours", drop=True).notnull()
    )
    columns = {"name": compared["name"]}
    for name in ("tfr", "e0"):
        columns |= {name: abs(gap[name]).mean("year"), f"{name}_bias": gap[name].mean("year")}
    people = wpp["population"].isel(year=-1, drop=True)
    columns["population"] = 100 * gap["population"].isel(year=-1, drop=True) / people
    table = xr.Dataset(columns).to_dataframe()
    return table[((compared["status"] == "estimated") & (people > SMALLEST)).to_numpy()]


def distribution(compared: xr.Dataset) -> pd.DataFrame:
    """Over the countries of `gaps`: their number, quantiles of the absolute gap, and its median
    with the sign, for each indicator and for our estimates and the baseline."""
    rows = {}
    for name in _ORIGIN_OF:
        for version in ("ours", "naive"):
            table = gaps(compared, version)
            size = table[name].abs()
            spread = {f"p{q}": size.quantile(q / 100) for q in (10, 25, 50, 75, 90)}
            signed = table.get(f"{name}_bias", table[name]).median()
            rows[name, version] = {"countries": size.count(), **spread}
            rows[name, version] |= {"worst": size.max(), "signed": signed}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["indicator", "version"])


def worst(compared: xr.Dataset, indicator: str, count: int = 10) -> pd.DataFrame:
    """The countries farthest from WPP 2024, with the baseline's gap and their last count."""
    table = gaps(compared)
    table = table.loc[table[indicator].dropna().abs().nlargest(count).index]
    counted = compared["observed"].sel(table="censuses") * compared["year"]
    return table.filter(regex=f"name|{indicator}").assign(
        naive=gaps(compared, "naive")[indicator][table.index],
        last_count=counted.max("year").to_series()[table.index],
    )


def without_last_census(evidence: Evidence) -> tuple[Evidence, pd.DataFrame] | None:
    """The evidence without its last census by age, and that census; None unless two precede it.

    Later counts go too, and so does whatever any census since the one before says of fertility,
    mortality or undercount. Registers and surveys stay.
    """
    counts = evidence.used("censuses")
    by_age = counts[(counts["method"] == "census") & (counts["age"] == 60)]
    dates = np.unique(by_age["year"])
    if len(dates) < 3 or dates[-1] - dates[-2] < 4:
        return None
    tables = {}
    for name in ("tfr", "child_mortality", "orphanhood"):
        rows = getattr(evidence, name)
        # A census's estimates of fertility carry no date of collection, and reach 15 years back.
        asked = rows["collected"].fillna(rows["year"] + 1) if "collected" in rows else rows["year"]
        later = asked > (dates[-1] - 16 if name == "tfr" else dates[-2] + 1)
        tables[name] = rows[~(later & rows["source"].str.contains("census", case=False))]
    for name in ("censuses", "enumeration"):
        rows = getattr(evidence, name)
        tables[name] = rows[rows["year"] <= dates[-2]]
    return replace(evidence, **tables), counts[counts["year"] == dates[-1]]  # type: ignore[arg-type]


def _by_group(rows: pd.DataFrame) -> Floats:
    return rows["value"].groupby(rows["age"].clip(upper=_AGES[-1]) // 5).sum().to_numpy()


def _scored(found: Estimates, census: pd.DataFrame) -> dict[str, float]:
    date, counted, totals = census["year"].iloc[0], _by_group(census), _totals(found.evidence)
    earlier = found.evidence.used("censuses").query("age > 0")["year"].max()
    last = _by_group(found.evidence.used("censuses").query("year == @earlier"))
    people = found.series["population"].sum("sex")
    then, now = (np.add.reduceat(people.interp(year=t).to_numpy(), _AGES) for t in (earlier, date))
    predicted = {
        # A census is expected to miss the same share of the people as the one before.
        "ours": now * last.sum() / then.sum(),
        "naive": last / last.sum() * _grown(totals, np.array([date])),
    }
    row = {"year": date, "ahead": date - totals.index[-1]}
    for version, values in predicted.items():
        row[f"{version}_total"] = 100 * (values.sum() / counted.sum() - 1)
        row[f"{version}_by_age"] = 100 * np.abs(values - counted).sum() / counted.sum()
    return row


def _held_out(codes: list[int], files: list[str]) -> xr.Dataset:
    rows = {}
    for code in progress.track(codes, "Holding out"):
        if (cut := without_last_census(public.evidence(code))) is None:
            continue
        evidence, census = cut
        ages = (table.groupby("year")["age"].max() for table in (evidence.censuses, census))
        if census["value"].sum() > SMALLEST and min(x.iloc[-1] for x in ages) >= _AGES[-1]:
            outcome = countries.attempt(evidence, {"last_year": int(census["year"].iloc[0])})
            scores = _scored(outcome.estimates, census) if outcome.estimates else {}
            rows[code] = {"name": evidence.name, "status": outcome.status, **scores}
    table = pd.DataFrame.from_dict(rows, orient="index")
    columns = {name: ("location", np.array(column.tolist())) for name, column in table.items()}
    return xr.Dataset(columns, {"location": list(rows)})


def held_out(asked: str | Sequence[str | int] = "all") -> pd.DataFrame:
    """How well each country's last census is predicted without it, as a stored stage.

    A row has the census's `year` and the years `ahead` of the last count kept. `ours_total` is the
    error of the total, and `ours_by_age` the absolute errors of the five-year groups added up,
    both in per cent of those counted. The `naive_` columns carry on the growth between the two
    counts before, with the shares by age of the last. No WPP figure enters.
    """
    return store.cached(_held_out, world.codes(asked), _files()).to_dataframe()
