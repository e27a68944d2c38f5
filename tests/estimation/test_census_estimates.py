"""The estimates by age and sex: they close, add up, and survive gaps and the 5×5 grid."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit.core import graduation, projection
from wppkit.data import places
from wppkit.run import estimates

CODES = [404, 484, 634]
GRIDS = ("population", "mortality", "fertility", "sex_ratio", "migration")


@pytest.fixture(scope="module")
def data(starter):
    few = {name: getattr(starter, name).sel(location=CODES) for name in GRIDS}
    groups = {900: places.group(900, "World", CODES), 901: places.group(901, "Two", CODES[1:])}
    return replace(starter, locations=starter.locations.loc[CODES], groups=groups, **few)


def past(data, country):
    return estimates.past(Run(data), data.place(country))


def test_the_engine_gives_every_population_back_from_the_residual(data):
    found = past(data, "Qatar")
    assert np.array_equal(found.population, data.population.sel(location=634))
    steps = found.isel(year=slice(-1))
    rates = steps.mortality, steps.fertility, data.sex_ratio.sel(location=634, drop=True)
    replayed = projection.project(found.population[0], *rates, steps.migration)
    assert list(replayed) == list(found)
    xr.testing.assert_allclose(replayed, found, rtol=1e-9, atol=1e-8)


def test_groups_add_up_and_the_accounts_close(data):
    table = estimates.indicators(Run(data))
    assert table.location.values.tolist() == [*CODES, 900, 901]
    change = table.births - table.deaths + table.net_migration
    assert_allclose(table.population.diff("year"), change[:, :-1], atol=1e-5)
    assert_allclose(table.deaths.sel(location=901), table.deaths[1:3].sum("location", skipna=False))
    group = projection.indicators(past(data, "Two"))
    xr.testing.assert_allclose(group, table.sel(location=901, drop=True))


def test_what_a_gap_hides_is_missing_for_that_place_and_its_groups_only(data):
    people = data.population.sel(year=[1990, 2000, 2001, 2021])
    people = people.where((people.location != 404) | (people.year != 2000))
    gappy = replace(data, population=people, mortality=data.mortality.sel(year=slice(1995, None)))
    found, whole = (estimates.indicators(Run(d)) for d in (gappy, data))
    known = {
        "population": [[1, 0, 1, 1], [1, 1, 1, 1]],
        "births": [[0, 0, 1, 0], [0, 1, 1, 0]],
        "net_migration": [[0, 0, 0, 0], [0, 1, 0, 0]],
    }
    for name, rows in known.items():
        assert np.array_equal(found[name].notnull(), np.array(rows)[[0, 1, 1, 0, 1]])
    xr.testing.assert_allclose(found, whole.reindex_like(found).where(found.notnull()))


def test_a_single_population_has_no_events(data):
    only = replace(data, population=data.population.sel(year=[2021]))
    found = past(only, "World")
    assert found.births.isnull().all() and found.population.sum() > 0
    assert estimates.indicators(Run(only)).tfr.isnull().all()


def test_five_year_steps_recover_the_migration_that_made_them(data):
    ages, years = np.arange(0, 101, 5), [1990, 1995, 2000]
    start = data.population.sel(year=1990, drop=True)
    start = start.sel(age=ages).copy(data=graduation.regroup(start, start.age, ages))
    mortality = data.mortality.sel(year=years, age=np.insert(ages, 1, 1))
    fertility = data.fertility.sel(year=years, age=ages[3:10])
    moving = (0.01 * start).expand_dims(year=years)
    truth = projection.project(start, mortality, fertility, data.sex_ratio, moving)
    population = truth.population.transpose("location", ...)
    grids = {"population": population, "mortality": mortality, "fertility": fertility}
    found = past(replace(data, step=5, base_year=2005, **grids), "Kenya")
    xr.testing.assert_allclose(found, truth.sel(location=404, drop=True))


def test_wpp_2024_gives_back_the_published_births_and_deaths(wpp2024):
    found = estimates.indicators(Run(wpp2024)).sel(year=slice(2023))
    assert found.year.values.tolist() == list(range(1950, 2024)) and found.deaths.notnull().all()
    un = wpp2024.published.sel(variant="medium")
    for name in ("births", "deaths"):
        gap = abs(found[name] / un[name] - 1)
        assert gap.median() < 0.005 and gap.sel(location=900).max() < 0.005
