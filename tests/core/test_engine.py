"""Identities that the engine must keep, whatever the rates."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from wppkit.core.life_tables import columns
from wppkit.core.projection import aggregate, indicators, project
from wppkit.errors import InputError

SEXES = ["female", "male"]
MORTALITY = {
    "usual": lambda m, age: m,
    "none": lambda m, age: 0 * m,
    "none in childhood": lambda m, age: m * (age >= 15),
    "3 from age 100": lambda m, age: np.where(age >= 100, 3.0, m),
    "2 from age 100": lambda m, age: np.where(age >= 100, 2.0, m),
    "catastrophe": lambda m, age: m + 50,
}
grids, timings = st.sampled_from([1, 5]), st.sampled_from(["end", "even"])
seeds, regimes = st.integers(0, 10**6), st.sampled_from(list(MORTALITY))


def inputs(step, seed=1, regime="usual", flow=50.0, steps=3):
    """Three locations, with some empty ages and more emigrants than people at others."""
    rng = np.random.default_rng(seed)
    ages = np.arange(0, 131, step)
    table_ages = ages if step == 1 else np.insert(ages, 1, 1)
    time = {"location": [1, 2, 3], "year": 2000 + step * np.arange(steps)}

    def uniform(low, high, **axes):
        return xr.DataArray(rng.uniform(low, high, [len(axis) for axis in axes.values()]), axes)

    rates = uniform(0.5, 1.5, **time, sex=SEXES, age=table_ages)
    rates *= np.minimum(0.03 * (table_ages == 0) + 5e-4 + 3e-5 * np.exp(0.1 * table_ages), 0.9)
    return {
        "population": uniform(-100, 1000, location=[1, 2, 3], sex=SEXES, age=ages).clip(min=0),
        "mortality": rates.copy(data=MORTALITY[regime](rates.values, table_ages)),
        "fertility": uniform(0, 0.2, **time, age=np.arange(10, 55, step)),
        "sex_ratio": uniform(1.0, 1.2, **time),
        "migration": uniform(-flow, flow, **time, sex=SEXES, age=ages),
    }


def over_ages(array):
    return array.sum([dim for dim in array.dims if dim.endswith("age")], skipna=False)


def assert_same(found, expected, **tolerance):
    found, expected = xr.broadcast(*xr.align(found, expected))
    np.testing.assert_allclose(found, expected, equal_nan=False, **({"rtol": 1e-9} | tolerance))


@settings(max_examples=40)
@given(grids, timings, seeds, regimes, st.sampled_from([0.0, 50.0, 5000.0]))
def test_the_accounts_close_and_no_count_is_negative(step, timing, seed, regime, flow):
    result = project(**inputs(step, seed, regime, flow), timing=timing)
    events = result.isel(year=slice(-1))
    change = over_ages(result.population).diff("year", label="lower")
    balance = events.newborn - over_ages(events.deaths) + over_ages(events.migration)
    assert_same(change, balance, atol=1e-7)
    assert_same(over_ages(events.deaths), over_ages(events.cohort_deaths), atol=1e-7)
    assert_same(over_ages(events.births), events.newborn.sum("sex"))
    assert (result.population >= 0).all()
    for name in ("births", "newborn", "deaths", "cohort_deaths", "exposure"):
        assert ((events[name] >= 0) & np.isfinite(events[name])).all(), name
    # The open group is left out: its life table bounds the lifetime, so some die at a rate of zero.
    closed = events.isel({events.deaths.dims[2]: slice(-1)})
    assert_same(closed.exposure * closed.mortality, closed.deaths, atol=1e-7)


@settings(max_examples=20)
@given(grids, timings, seeds, regimes)
def test_indicators_are_finite_at_extreme_rates(step, timing, seed, regime):
    assume((step, regime) != (5, "catastrophe"))  # no teenager is exposed, so they have no rate
    given = inputs(step, seed, regime)
    given["population"] += 100  # a rate among nobody has no value
    found = indicators(project(**given, timing=timing)).isel(year=0)
    assert [name for name in found if not np.isfinite(found[name]).all()] == []


@pytest.mark.parametrize("step", [1, 5])
@pytest.mark.parametrize("un_guards", [False, True])
def test_emigration_stops_at_an_empty_cohort_and_is_recorded(step, un_guards):
    given = inputs(step, steps=1)
    result = project(**given | {"migration": given["migration"] - 1e6}, un_guards=un_guards)
    first = result.isel(year=0)
    left = over_ages(first.population) + first.newborn - over_ages(first.deaths)
    remaining = over_ages(result.population.isel(year=1))
    assert_same(over_ages(first.migration), remaining - left)
    assert (remaining > 0).all() if un_guards else (remaining == 0).all()


@pytest.mark.parametrize("step", [1, 5])
def test_a_stationary_population_stays_as_it_is(step):
    given = inputs(step, steps=1)
    rates = given["mortality"].sel(location=1, drop=True)
    tables = [columns(rates.sel(sex=sex)[0].values, sex, rates.age.values) for sex in SEXES]
    lived, dying = (np.array([getattr(t, name) for t in tables]) for name in ("Lx", "dx"))
    stock = lived if step == 1 else np.column_stack([lived[:, :2].sum(axis=1), lived[:, 2:]])
    population = given["population"].sel(location=1, drop=True).copy(data=stock)
    fertility = (2 / population.sel(sex="female", age=[25], drop=True)).expand_dims(year=[2000])
    result = project(population, rates, fertility, xr.DataArray([1.0], {"year": [2000]}))
    np.testing.assert_allclose(result.population[1], stock, rtol=1e-9)
    np.testing.assert_allclose(result.deaths[0], step * dying, rtol=1e-8)
    np.testing.assert_allclose(result.exposure[0], step * lived, rtol=1e-8)
    found = indicators(result).isel(year=0)
    assert found.nrr == pytest.approx(1)
    assert found.growth_rate == pytest.approx(0, abs=1e-9)
    assert found.crude_death_rate == pytest.approx(1000 / found.e0.item(), rel=1e-3)
    assert found.e0_female == pytest.approx(tables[0].ex[0])
    assert found.mean_age_childbearing == pytest.approx(25 + step / 2)


@pytest.mark.parametrize("step", [1, 5])
def test_the_age_structure_of_a_rectangular_pyramid(step):
    given = inputs(step, steps=1)
    level = xr.ones_like(given["population"]) * (given["population"].age < 80)
    found = indicators(project(**given | {"population": level})).isel(year=0, location=0)
    names = ["median_age", "share_under_15", "total_dependency", "support_ratio", "sex_ratio"]
    np.testing.assert_allclose(found[names].to_array(), [40, 100 * 15 / 80, 60, 40 / 15, 100])


@pytest.mark.parametrize("step", [1, 5])
def test_a_location_is_the_same_alone_as_in_company(step):
    given = inputs(step)
    timing = xr.DataArray([0.0, 0.5, 0.0], {"location": [1, 2, 3]})
    together = project(**given, timing=timing)
    for code, name in ((1, "end"), (2, "even")):
        alone = project(
            **{k: v.sel(location=code, drop=True) for k, v in given.items()}, timing=name
        )
        xr.testing.assert_allclose(together.sel(location=code, drop=True), alone, rtol=1e-12)


@settings(max_examples=12)
@given(grids, timings, seeds, regimes)
def test_groups_come_from_summed_events(step, timing, seed, regime):
    result = project(**inputs(step, seed, regime), timing=timing)
    groups = aggregate(result, {10: [1, 3], 20: [2]})
    pair, members = groups.sel(location=10, year=2000), result.sel(location=[1, 3], year=2000)
    for name in ("population", "births", "deaths", "exposure", "migration"):
        assert_same(pair[name], members[name].sum("location"), atol=1e-9)
    assert_same(pair.mortality * pair.exposure, pair.deaths, atol=1e-9)
    found, own = (indicators(r).sel(year=2000) for r in (groups, result))
    rate = 1000 * members.newborn.sum() / members.exposure.sum()
    assert_same(found.crude_birth_rate.sel(location=10), rate)
    for name in ("population", "births", "crude_death_rate", "median_age"):
        assert_same(found[name].sel(location=20), own[name].sel(location=2))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("population", lambda a: a.where(a.age != 7, -1), "population at .*age 7 is -1"),
        ("mortality", lambda a: a.where(a.year != 2001), "death rate at .*year 2001.* is nan"),
        ("mortality", lambda a: a.sel(age=slice(100)), "Death rates are needed"),
        ("mortality", lambda a: a.sel(year=[2000, 2002]), "every 1 years"),
        ("fertility", lambda a: a.sel(year=[2000]), "fertility rate has no values for 2001"),
        ("migration", lambda a: a.assign_coords(age=a.age + 1), "ages that the population has not"),
        ("population", lambda a: a.sel(age=slice(1, None)), "needs ages 0, 1, 2"),
    ],
)
def test_faulty_input_is_named(name, change, message):
    given = inputs(1)
    with pytest.raises(InputError, match=message):
        project(**given | {name: change(given[name])})
