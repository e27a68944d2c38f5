"""The evidence of all countries on child and adult mortality, and the hierarchical fits to it."""

from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.streams import generator
from wppkit.core.types import SEXES
from wppkit.data.evidence import censuses, mortality_evidence
from wppkit.data.models import mortality_models
from wppkit.errors import InputError
from wppkit.estimation.mortality import adult, simulation
from wppkit.estimation.mortality import observations as convert
from wppkit.estimation.mortality.crises import COVID
from wppkit.estimation.mortality.indicators import SPANS
from wppkit.run.evidence import crises
from wppkit.run.evidence import mortality_models as shared

_DISTURBING = 5e-4  # crisis deaths per person from which a year is no guide to the trend
_CENSUS_GAP = (4, 16)
_LEAST_COUNT = 200
_PARTIAL = 0.6  # of the upper quartile of a register's yearly deaths


@lru_cache(maxsize=2)
def under_five(run: Run) -> xr.Dataset:
    """Crisis-free `q0_1` and `q0_5`, (sex, location, year).

    With real evidence the level is the UN IGME's. The data set supplies only the split by sex and
    age, the trend before a series starts, and the countries that the IGME leaves out, or all of
    them if the IGME's file is absent.
    """
    infants = shared.person_years(run).sel(age=0, drop=True)
    own = convert.steady_sex_ratio(shared.past_indicators(run)[["q0_1", "q0_5"]], infants)
    if not shared.has_evidence(run):
        return own
    own = own.map(lambda series: without_crises(run, series))
    if not run.has_files(mortality_evidence.UNDER_FIVE):
        return own
    igme = mortality_evidence.under_five().reindex(location=own["location"], year=own["year"])
    ratio = _fill_years(igme / own["q0_5"].mean("sex")).fillna(1.0)
    return (own * ratio).transpose("sex", "location", "year")


def without_crises(run: Run, series: xr.DataArray) -> xr.DataArray:
    """A series (..., location, year) with its years of sizeable crisis interpolated."""
    calm = abs(crises.crude_rates(run)).sum("type") < _DISTURBING
    return _fill_years(series.where(calm | (calm.sum("year") < 2)))


def covariates(run: Run, sex: str) -> xr.Dataset:
    """`q0_5`, `region` and, with real evidence, `hiv` and `art` (zero where there is no series)."""
    q0_5 = under_five(run)["q0_5"].sel(sex=sex, drop=True)
    subregion = run.data.locations["subregion"].loc[q0_5["location"]].to_numpy()
    table = xr.Dataset({"q0_5": q0_5, "region": ("location", subregion)})
    if shared.has_evidence(run) and run.has_files(mortality_evidence.HIV, mortality_evidence.ART):
        table = table.assign(mortality_evidence.epidemics().reindex_like(q0_5).fillna(0.0))
    return table


@lru_cache(maxsize=8)
def observations(run: Run, name: str, sex: str) -> pd.DataFrame:
    """What is known of "q15_45" or "q60_15" in every country, after the report's exclusions."""
    if name not in ("q15_45", "q60_15"):
        raise InputError(f"The hierarchical model is of q15_45 or q60_15, not {name!r}.")
    if not shared.has_evidence(run):
        shared.refuse_own(run)
        truth = shared.past_indicators(run)[name].sel(sex=sex)
        random = generator(run.settings.seed, "simulated adult mortality", name, sex)
        return simulation.adult_observations(truth, random)
    other = _siblings(run, sex) if name == "q15_45" else _censuses(run, sex)
    rows = pd.concat([_registers(run, name, sex), other], ignore_index=True)
    rates = crises.crude_rates(run)
    limit = shared.settings(run).adult.crisis_rate
    # The pandemic's deaths are added back afterwards, however few they are.
    crisis = (rates.sum("type") >= limit) | (rates.sel(type=COVID, drop=True) != 0)
    struck = crisis.transpose("location", "year").to_pandas()
    rows = rows[rows["location"].isin(struck.index) & rows["year"].isin(struck.columns)]
    periods = zip(rows["location"], rows["year"], rows["reach"], strict=True)
    calm = [not struck.loc[code].loc[year - n : year + n].any() for code, year, n in periods]
    return rows.loc[calm, list(adult.OBSERVATION_COLUMNS)].reset_index(drop=True)


@lru_cache(maxsize=4)
def posterior(run: Run, name: str, sex: str) -> xr.Dataset:
    """The fit of `adult.fit` to those observations."""
    model = shared.settings(run).adult
    return run.cached(adult.fit, observations(run, name, sex), covariates(run, sex), model)


@Run.takes_places
def estimates(run: Run, name: str, code: int) -> xr.DataArray:
    """One country's posterior quantiles, (sex, year, quantile)."""
    fits = [posterior(run, name, sex)["q"].sel(location=code, drop=True) for sex in SEXES]
    return xr.concat(fits, "sex").assign_coords(sex=list(SEXES)).rename(name)


@Run.takes_places
def register(run: Run, code: int) -> xr.Dataset | None:
    """A country's real register, if there is one.

    Deaths that come without exposures take the data set's person-years. Among them, a year with
    far fewer than the usual number is taken for a partial return and left out.
    """
    if code in mortality_evidence.single_age_registers():
        return mortality_evidence.single_age_registers()[code]
    deaths = mortality_evidence.registered_deaths()
    if code not in deaths["location"]:
        return None
    deaths = deaths.sel(location=code, drop=True).dropna("year", how="all").dropna("age", how="all")
    totals = deaths.sum(["sex", "age"])
    if (usual := totals.quantile(0.75).item()) >= _LEAST_COUNT:
        deaths = deaths.sel(year=totals > _PARTIAL * usual)
    people = shared.person_years(run).sel(location=code, year=deaths["year"])
    single = people.transpose(*deaths.dims).to_numpy()[..., : int(deaths["age"][-1]) + 5]
    exposure = deaths.copy(data=np.add.reduceat(single, deaths["age"].to_numpy(), axis=-1))
    return xr.Dataset({"deaths": deaths, "exposure": exposure}, attrs={"open_ended": False})


@lru_cache(maxsize=1)
def yearly_completeness() -> xr.DataArray:
    """Registered shares of deaths (location, year); 1 for the Human Mortality Database's countries.

    They are borrowed from the UN's census adjustment, and are no independent evidence.
    `wppkit estimate` finds them from the censuses instead.
    """
    shares = censuses.covariates().set_index(["location", "year"])["deaths_registered"].to_xarray()
    return shares.where(
        ~shares["location"].isin(list(mortality_evidence.single_age_registers())), 1.0
    )


@lru_cache(maxsize=1)
def completeness() -> pd.Series:
    """The mean of `yearly_completeness` over the years of the registered deaths, by location."""
    return yearly_completeness().sel(year=slice(2010, None)).mean("year").to_series()


def _registers(run: Run, name: str, sex: str) -> pd.DataFrame:
    shares, (start, end), parts = completeness(), SPANS[name], []
    usable = shares[shares >= shared.settings(run).adult.least_completeness]
    for code in usable.index.intersection(run.data.locations.index):
        if (counts := register(run, code)) is None:
            continue
        span = counts.sel(sex=sex, age=slice(start, end - 1)).dropna("year")
        span = span.isel(year=(span["exposure"] > 0).all("age").to_numpy())
        width = (end - start) / span.sizes["age"]
        rows = convert.from_register(span["deaths"], span["exposure"], width, usable[code])
        parts.append(rows.assign(location=code, year=span["year"].to_numpy()))
    return pd.concat(parts).assign(source="register", reach=0)


def _siblings(run: Run, sex: str) -> pd.DataFrame:
    if not run.has_files(mortality_evidence.SIBLINGS, mortality_models.WITH_HIV):
        return pd.DataFrame()
    rows = mortality_evidence.sibling_histories()
    rows = rows[(rows["sex"] == sex) & rows["location"].isin(run.data.locations.index)]
    at = {name: xr.DataArray(rows[name].to_numpy()) for name in ("location", "year")}
    known = covariates(run, sex).sel(at)
    converted = convert.from_siblings(
        rows["value"],
        (rows["lower"], rows["upper"]),
        mortality_models.svd_comp_with_hiv("q15_35"),
        sex,
        *(known.get(name, 0.0) for name in ("q0_5", "hiv", "art")),
    )
    source = ("siblings " + rows["recall"]).to_numpy()
    return converted.assign(
        **{name: x.to_numpy() for name, x in at.items()}, source=source, reach=3
    )


def _censuses(run: Run, sex: str) -> pd.DataFrame:
    groups = ["60-64", "65-69", "70-74"]
    rows = censuses.five_year_censuses()
    rows = rows[(rows["sex"] == sex) & rows["age"].isin(groups)]
    counts = rows.pivot_table("value", ["location", "date"], "age")[groups]
    first = counts[(counts >= _LEAST_COUNT).all(axis=1)].reset_index()
    second = first.groupby("location").shift(-1)
    interval = second["date"] - first["date"]
    paired = interval.between(*_CENSUS_GAP)
    first, second, interval = first[paired], second[paired], interval[paired]
    converted = convert.from_censuses(first[groups], second[groups], interval).set_index(
        first.index
    )
    converted = converted.assign(
        location=first["location"],
        year=(first["date"] + interval / 2).astype(int),
        reach=(interval // 2).astype(int),
        source="censuses",
    )
    # No population's 15q60 is outside these limits: such pairs show migration or miscounting.
    return converted[converted["value"].between(0.05, 0.9)]


def _fill_years(series: xr.DataArray) -> xr.DataArray:
    """Missing years interpolated on the log scale, and held at the ends."""
    ordered = series.transpose(..., "year")
    logs = pd.DataFrame(np.log(ordered.to_numpy()).reshape(-1, ordered.sizes["year"]).T)
    filled = logs.interpolate(limit_direction="both").to_numpy().T
    return ordered.copy(data=np.exp(filled).reshape(ordered.shape))
