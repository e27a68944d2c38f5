"""The direct forecasts, their pooling and the errors of the start, on invented worlds."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from wppkit.errors import InputError
from wppkit.projection.plus import direct, pooling, record, regression, start
from wppkit.projection.plus.parameters import ErrorSize
from wppkit.projection.plus.regression import LEVELS

YEARS = np.arange(1950, 2021)


@pytest.fixture(scope="module")
def world():
    """Life expectancy gains 0.25 a year with shocks of 0.3; migration is an AR(1) with 0.8."""
    rng, shape = np.random.default_rng(1), (150, len(YEARS))
    e0 = rng.uniform(45, 65, (150, 1)) + np.cumsum(rng.normal(0.25, 0.3, shape), axis=1)
    rate = rng.normal(0, 0.002, shape)
    for t in range(1, len(YEARS)):
        rate[:, t] += 0.8 * rate[:, t - 1]
    tfr = 2 * np.exp(np.cumsum(rng.normal(-0.005, 0.02, shape), axis=1))
    series = {"tfr": tfr, "e0_female": e0, "e0_male": e0 - 5, "migration_rate": rate}
    series["population"] = np.full(shape, 1e6)
    found = xr.Dataset(
        {name: (("location", "year"), values) for name, values in series.items()},
        {"location": np.arange(1, 151), "year": YEARS},
    )
    return found.assign(subregion=found.location % 10 + 1, informs=found.location > 0)


def test_a_known_centre_spread_and_skew_are_recovered():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(40_000), rng.normal(size=40_000)])
    errors = stats.gumbel_l()
    outcome = x @ [1, 2] + np.exp(x @ [-1, 0.5]) * errors.rvs(40_000, random_state=rng)
    fit = regression.fit(outcome, x, x, np.ones(40_000))
    cases = np.array([[1, -1.0], [1, 1.0]])
    truth = (cases @ [1, 2])[:, None] + np.exp(cases @ [-1, 0.5])[:, None] * errors.ppf(LEVELS)
    assert fit.converged
    assert fit.spread[1] == pytest.approx(0.5, abs=0.02)
    np.testing.assert_allclose(fit.quantiles(cases, cases), truth, atol=0.07)


@pytest.mark.parametrize(
    ("name", "median", "sd"),
    [
        ("tfr", lambda last: last - 0.05, 0.02 * 10**0.5),
        ("e0_female", lambda last: last + 2.5, 0.3 * 10**0.5),
        ("migration_rate", lambda last: last * 0.8**10, 2 * ((1 - 0.8**20) / 0.36) ** 0.5),
    ],
)
def test_the_direct_forecast_finds_a_known_process(world, name, median, sd):
    found = direct.forecast(world, name, 20)
    low, middle, high = found.quantiles.sel(ahead=10).isel(level=[2, 12, 22]).T.to_numpy()
    assert found.converged.all()
    assert (
        abs(middle - median(direct.to_scale(world[name][:, -1].to_numpy(), name))).mean() < sd / 5
    )
    assert np.median(high - low) == pytest.approx(2 * 1.2816 * sd, rel=0.1)


def test_a_crisis_is_undone_where_crises_have_passed(world):
    struck = np.random.default_rng(2).random(world.e0_female.shape) < 0.03
    struck[:, -4:], struck[0, -1] = False, True
    past = world.assign({name: world[name] - 8 * struck for name in ("e0_female", "e0_male")})
    median = direct.forecast(past, "e0_female", 20).quantiles.sel(ahead=1).median("level")
    assert median[0] == pytest.approx(world.e0_female[0, -1] + 0.25, abs=1)


def test_a_place_that_does_not_inform_changes_no_other_and_starts_from_its_own_last_year(world):
    past = world.assign(informs=world.location > 2).copy(deep=True)
    before = direct.forecast(past, "tfr", 20)
    past.tfr[0], past.tfr[1, :-5] = 3 * past.tfr[0], np.nan
    past.tfr[0, -3:] = np.nan
    after = direct.forecast(past, "tfr", 20)
    xr.testing.assert_allclose(before.quantiles[2:], after.quantiles[2:])
    assert after.origin[:3].to_numpy().tolist() == [2017, 2020, 2020]
    assert after.long_enough[:3].to_numpy().tolist() == [True, False, True]
    np.testing.assert_allclose(after.quantiles[0, 0], float(np.log(past.tfr[0, -4])))


def test_estimates_for_every_tenth_year_give_a_forecast_for_every_year(world):
    past = world.assign(e0_female=world.e0_female.where(world.year % 10 == 0))
    found = direct.forecast(past, "e0_female", 20).quantiles
    widths = (found.isel(level=22) - found.isel(level=2)).median("location")
    np.testing.assert_allclose(widths[[1, 5]], 2 * 1.2816 * 0.3 * np.sqrt([1, 5]), rtol=0.15)


def test_too_few_countries_are_refused(world):
    with pytest.raises(InputError, match="tfr learns from many countries"):
        direct.forecast(world.isel(location=[0], year=slice(35)), "tfr", 20)


def recent(*rows):
    return xr.DataArray(list(rows), {"location": range(len(rows)), "year": range(2019, 2024)})


def test_years_without_a_source_are_left_out_unless_they_move_sharply():
    smooth, war = [2.0, 1.98, 1.96, 1.94, 1.92], [2.0, 1.98, 1.96, 1.5, 1.49]
    sourced = pd.Series({0: 2021, 1: 2010, 2: 2020})
    found = record.up_to_sources(recent(smooth, smooth, war, smooth), sourced, 3)
    assert found.count("year").to_numpy().tolist() == [3, 2, 4, 5]


def test_a_pandemic_is_bridged_and_a_crisis_in_the_last_year_is_not():
    found = record.bridged(recent([70, 68, 67, 70, 74], [70, 70, 70, 70, 58]), range(2020, 2024))
    np.testing.assert_allclose(found, [[70, 71, 72, 73, 74], [70, 70, 70, 70, 58]])


def pooled(weight, errors=0.0):
    """Standard normal paths, pooled with a normal of mean 10 and standard deviation 3."""
    values = np.random.default_rng(3).normal(size=(1, 120, 4000))
    coords = {"location": [4], "year": 2021 + np.arange(120)}
    paths = xr.DataArray(values, coords, (*coords, "trajectory"), name="e0")
    quantiles = np.broadcast_to(stats.norm.ppf(LEVELS, 10, 3), (1, 21, len(LEVELS)))
    variables = {
        "quantiles": (("location", "ahead", "level"), quantiles),
        "origin": ("location", [2020]),
        "weight": ("location", [weight]),
        "errors": (("location", "trajectory"), np.full((1, 4000), errors)),
    }
    other = xr.Dataset(variables, {"location": [4]}, {"fade": 30, "error_half_life": 5})
    return paths[0], pooling.pooled(paths, other)[0]


def test_pooling_averages_the_quantiles_keeps_the_order_and_fades():
    before, after = pooled(0.5)
    halfway = (before[9].quantile(LEVELS) + stats.norm.ppf(LEVELS, 10, 3)) / 2
    np.testing.assert_allclose(after[9].quantile(LEVELS), halfway, atol=0.005)
    np.testing.assert_array_equal(after[9].argsort(), before[9].argsort())
    shifts = (after - before).median("trajectory").sel(year=[2040, 2070, 2140])
    np.testing.assert_allclose(shifts, [5, 5 / np.e, 0], atol=0.06)


def test_without_weight_only_the_error_of_the_start_is_added():
    before, after = pooled(0.0, errors=2.0)
    np.testing.assert_allclose((after - before).sel(year=[2025, 2030]).T, [[1, 0.5]] * 4000)


def test_the_size_of_errors_is_recovered():
    rng = np.random.default_rng(4)
    truth = ErrorSize(scale=0.02, life_expectancy=-0.5, size=0, migration=0.2, census_age=0.4)
    signs = pd.DataFrame(rng.normal(size=(5000, 4)), columns=list(dict(truth))[1:])
    found = start.fitted(start.scales(truth, signs) * rng.standard_t(3, 5000), signs)
    assert found.scale == pytest.approx(0.02, rel=0.05)
    assert dict(found) == pytest.approx(dict(truth), abs=0.05)


def test_the_base_has_the_stated_errors_in_any_block():
    people = xr.DataArray(np.linspace(100, 1, 100), {"age": range(100), "location": 4}, ["age"])
    rest = 0.02, {10: 1.0, 80: 3.0}, 1
    factors = start.base_factors(people, *rest, range(8000))
    totals = np.log(people.to_numpy() @ factors / float(people.sum()))
    assert np.quantile(abs(totals), 0.8) == pytest.approx(0.02 * stats.t.ppf(0.9, 3), rel=0.05)
    assert np.log(factors[80] / factors[10]).std() == pytest.approx(0.02 * 10**0.5, rel=0.05)
    np.testing.assert_allclose(start.base_factors(people, *rest, range(8, 24)), factors[:, 8:24])
