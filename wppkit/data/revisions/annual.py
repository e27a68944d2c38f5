"""What the files of the annual revisions, WPP 2022 and 2024, have in common.

Their R packages count in thousands and date a population 31 December, a year before the UN's
1 January. Both are converted here, once.
"""

import numpy as np
import xarray as xr

from wppkit.core import grid
from wppkit.data import sources
from wppkit.data.formats.r_tables import BOUNDS, from_long

Series = dict[tuple[str, str], xr.DataArray]
_OLDEST_MIGRANT = 75


def column(repo: str, file: str, name: str, year: str = "year") -> xr.DataArray:
    """One column of one of a package's long tables."""
    return from_long(sources.read_r_table(f"{repo}/data/{file}.rda"), name, year)


def on_1_january(thousands: xr.DataArray) -> xr.DataArray:
    """A package's population as persons on the UN's date."""
    return (1000 * thousands).assign_coords(year=thousands.year + 1)


def joined(past: xr.DataArray, future: xr.DataArray) -> xr.DataArray:
    """Estimates followed by projections."""
    return xr.concat([past, future], "year", join="outer")


def with_totals(migrants: xr.DataArray, totals: xr.DataArray) -> xr.DataArray:
    """Net migrants by sex and age, with what they lack of `totals` spread over those who move."""
    moving = migrants.age <= _OLDEST_MIGRANT
    return migrants + (totals - migrants.sum(["sex", "age"])) * moving / (2 * moving.sum())


def published_series(repo: str) -> Series:
    """Fertility, life expectancy, births, deaths and projected population, by variant."""
    series = {
        ("tfr", "medium"): joined(column(repo, "tfr1dt", "tfr"), column(repo, "tfrproj1dt", "tfr"))
    }
    for name, theirs in {"e0_female": "e0F", "e0_male": "e0M", "e0": "e0B"}.items():
        series[name, "medium"] = joined(
            column(repo, "e01dt", theirs), column(repo, "e0proj1dt", theirs)
        )
        for variant, suffix in BOUNDS.items():
            series[name, variant] = column(repo, "e0proj1dt", f"{theirs}_{suffix}")
    for name in ("births", "deaths"):
        events = joined(column(repo, "misc1dt", name), column(repo, "miscproj1dt", name))
        series[name, "medium"] = 1000 * events
    both_sexes = column(repo, "popproj1dt", "popF") + column(repo, "popproj1dt", "popM")
    series["population", "medium"] = on_1_january(both_sexes)
    for variant, suffix in (BOUNDS | {"high": "high", "low": "low"}).items():
        series["tfr", variant] = column(repo, "tfrproj1dt", f"tfr_{suffix}")
        series["population", variant] = on_1_january(column(repo, "popproj1dt", f"pop_{suffix}"))
    return series


def graduated_mortality(
    repo: str, countries: np.ndarray, base_year: int, series: Series
) -> xr.DataArray:
    """Single-age annual death rates from the five-year ones, matched to annual life expectancy.

    The period that holds the base year mixes pandemic and wars with the UN's assumption of a return
    to normal, so the projected years take their age pattern only from the periods after it.
    """
    periods = grid.by_sex(*(column(repo, "mx5dt", name, "period") for name in ("mxF", "mxM")))
    single = grid.single_age_mortality(periods.sel(location=countries))
    single = single.assign_coords(year=single.year + 2)  # the middle year of each period
    past = grid.over_years(single, np.arange(1950, base_year), log=True)
    later = single.sel(year=slice(base_year + 3, None))
    future = grid.over_years(later, np.arange(base_year, 2101), log=True)
    return grid.match_life_expectancy(joined(past, future), life_expectancy(series))


def life_expectancy(series: Series) -> xr.DataArray:
    """The UN's estimated and medium life expectancy (location, year, sex)."""
    return grid.by_sex(series["e0_female", "medium"], series["e0_male", "medium"])


def history(series: Series, population: xr.DataArray) -> xr.Dataset:
    """`DataSet.history` for the countries and years of total `population` on 1 January."""
    past = {"location": population.location, "year": population.year[:-1]}
    names = ("tfr", "e0_female", "e0_male", "net_migration")
    found = xr.Dataset({name: series[name, "medium"].sel(past) for name in names})
    at_end = population.shift(year=-1).sel(past)
    found["migration_rate"] = found.net_migration / (at_end - found.net_migration)
    return found.assign(population=population.sel(past))
