import os

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from wppkit.config import parameters
from wppkit.errors import InputError
from wppkit.inference.calibration import calibration_ranks, uniformity
from wppkit.inference.chains import ChainSettings
from wppkit.projection.migration_rates.adjustments import median_shifts, return_path, shifted
from wppkit.projection.migration_rates.limits import growth_records
from wppkit.projection.migration_rates.model import (
    check_rates,
    fit_places,
    fit_world,
    within_reference_periods,
)
from wppkit.projection.migration_rates.parameters import MigrationRates, Prior
from wppkit.projection.migration_rates.trajectories import project_rates

PRIOR = Prior(**parameters.revision("wpp2024")["migration_rates"]["prior"])
SHORT = ChainSettings(chains=2, warmup=200, draws=300, thin=2)
WORLDS = int(os.environ.get("WPPKIT_CALIBRATION_WORLDS", 150))


def rules(**tables):
    return MigrationRates(small_population=0, prior=PRIOR, returning_share=2 / 3, **tables)


def series(rows, years):
    rows = np.asarray(rows, dtype=float)
    return xr.DataArray(rows, {"location": np.arange(1, len(rows) + 1), "year": years})


def autoregression(rng, mu, phi, sigma, length, degrees=None):
    rows = [np.full(np.shape(mu), 0.002)]
    for _ in range(length - 1):
        shock = rng.standard_t(degrees, len(mu)) if degrees else rng.standard_normal(len(mu))
        rows.append(mu + phi * (rows[-1] - mu) + sigma * shock)
    return np.transpose(rows)


def project(past, settings, mu=0.0, phi=0.5, sigma=0.01, count=2000, records=None, step=1):
    values = {"mu": mu, "phi": phi, "sigma": sigma}
    shape = (1, 1, past.sizes["location"])
    fit = xr.Dataset(
        {name: (("chain", "draw", "location"), np.full(shape, v)) for name, v in values.items()},
        {"chain": [0], "draw": [0], "location": past["location"]},
    ).assign_coords(step=step, degrees_of_freedom=np.inf)
    records = growth_records(past, settings, step) if records is None else records
    years = int(past["year"][-1]) + step * np.arange(1, 21)
    return fit, project_rates(fit, past, records, settings, years, count, 1)


@pytest.mark.parametrize("degrees", [None, 4])
def test_sampler_is_calibrated(degrees):
    # Variances are narrowed so that the simulated rates stay possible.
    prior = PRIOR.model_copy(update={"variance_limit": 1e-4, "sigma_floor": 1e-12})

    def simulate_and_fit(rng):
        a, centre, tau = rng.uniform([1, -0.1, 0], [10, 0.1, 0.1])
        b = rng.uniform(0, (a - 1) * prior.variance_limit)
        mu, phi = rng.normal(centre, tau, 6), rng.random(6)
        sigma = np.sqrt(b / rng.gamma(a, size=6))
        rates = series(autoregression(rng, mu, phi, sigma, 15, degrees), np.arange(15))
        if not degrees:  # across a gap only normal shocks have an exact transition
            rates[0, [2, 3, 4, 7, 9, 10]] = np.nan
        chains = ChainSettings(chains=1, warmup=100, draws=50, thin=8)
        fit = fit_world(rates, prior, chains, int(rng.integers(2**31)), 1, degrees, 1).isel(chain=0)
        truth = {"lambda": centre, "tau": tau, "a": a, "b": b}
        pairs = {name: (value, fit[name].values) for name, value in truth.items()}
        for name, values in {"mu": mu, "phi": phi, "sigma": sigma}.items():
            pairs |= {f"{name} {c}": (values[c], fit[name].values[:, c]) for c in (0, 1)}
        return pairs

    p_values = uniformity(calibration_ranks(simulate_and_fit, WORLDS, seed=1))
    print(p_values.describe())
    assert p_values.min() > 0.01 / p_values.size, p_values


def test_posterior_and_projection_match_bayesmig(reference):
    folder = reference("projection/posterior-migration")
    table = pd.read_csv(folder / "input_rates.csv").rename(columns={"country_code": "location"})
    rates = table.set_index(["location", "year"])["rate"].to_xarray()
    members = pd.read_csv(folder / "input_countries.csv").query("in_world_fit")["country_code"]
    chains = ChainSettings(chains=2, warmup=200, draws=1500, thin=1)
    world = fit_world(rates.sel(location=members.to_numpy()), PRIOR, chains, 1)
    countries = pd.read_csv(folder / "country_parameters.csv")
    rates = rates.sel(location=countries["country_code"].unique())
    fit = fit_places(world, rates, PRIOR, 1)
    named = {"b": fit["b"], "mu_global": fit["lambda"], "mu_c": fit["mu"], "phi_c": fit["phi"]}
    named["sigma2_c"] = fit["sigma"] ** 2
    rows = pd.concat([pd.read_csv(folder / "world_parameters.csv"), countries]).query("usable")
    errors = []
    for row in rows.itertuples():
        draws = named[row.parameter]
        draws = draws.sel(location=row.country_code) if "location" in draws.dims else draws
        errors.append(abs(float(draws.mean()) - row.mean) / row.sd * np.sqrt(row.ess))
    print(len(errors), "usable rows, in the case's standard errors:", np.sort(errors)[-3:])
    assert len(errors) == 38 and max(errors) < 4

    records, years = growth_records(rates, rules(), 1), np.arange(2024, 2101)
    paths = project_rates(fit, rates, records, rules(), years, 4000, 1)
    theirs = pd.read_csv(folder / "projection.csv", index_col=["country_code", "year"])
    for column, share, limit in (("q50", 0.5, 0.2), ("q025", 0.025, 0.4), ("q975", 0.975, 0.4)):
        ours = paths.quantile(share, "trajectory").to_series()[theirs.index]
        shift = ((ours.to_numpy() - theirs[column]) / theirs["sd"]).abs()
        print(column, shift.max())
        assert shift.max() < limit


@pytest.mark.parametrize("step", [1, 5, 10])
def test_a_known_world_is_recovered_at_any_step_on_any_threads(step):
    rng = np.random.default_rng(step)
    mu = rng.normal(0.001, 0.002, 30)
    rates = series(autoregression(rng, mu, 0.5, 0.002, 40), step * np.arange(40))
    rates[::3, 5:9] = np.nan
    one, two = (fit_world(rates, PRIOR, SHORT, 1, step, threads=threads) for threads in (1, 2))
    xr.testing.assert_identical(one, two)
    assert one["sigma"].mean() == pytest.approx(0.002 * step, rel=0.07)
    assert one["phi"].mean() == pytest.approx(0.5, abs=0.07)
    assert np.abs(one["mu"].mean(["chain", "draw"]) / step - mu).mean() < 0.0008


def test_a_place_fitted_afterwards_gets_its_joint_posterior():
    rng = np.random.default_rng(1)
    rates = series(autoregression(rng, rng.normal(0, 0.002, 30), 0.5, 0.002, 20), np.arange(20))
    world, draws = fit_world(rates, PRIOR, SHORT, 1), ("chain", "draw")
    pair, alone = (fit_places(world, rates.sel(location=c), PRIOR, 1) for c in ([2, 5], [5]))
    xr.testing.assert_identical(alone, pair.sel(location=[5]))
    for name in ("mu", "phi", "sigma"):
        joint = world[name].sel(location=[2, 5])
        assert abs((pair[name].mean(draws) - joint.mean(draws)) / joint.std(draws)).max() < 0.25


def test_a_country_without_migration_rests_on_the_floor():
    rng = np.random.default_rng(1)
    rates = series(autoregression(rng, np.zeros(5), 0.5, 0.0003, 70), np.arange(70))
    rates[0] = 0
    assert fit_world(rates, PRIOR, SHORT, 1)["sigma"].min() == PRIOR.sigma_floor


@pytest.mark.parametrize(
    ("row", "message"),
    [([0, -12, 0], "Chad, 2001.*-12"), ([np.nan, 0.01, np.nan], "Chad.*2001 only")],
)
def test_bad_series_is_named(row, message):
    with pytest.raises(InputError, match=message):
        check_rates(series([row], [2000, 2001, 2002]), {1: "Chad"})


def test_reference_periods_may_be_open_or_lie_outside_the_series():
    periods = {1: (2001, 2002), 2: (2002, None), 3: (2010, 2020)}
    kept = within_reference_periods(series(np.zeros((3, 4)), np.arange(2000, 2004)), periods)
    assert kept.notnull().values.tolist() == [[0, 1, 1, 0], [0, 0, 1, 1], [1, 1, 1, 1]]


@pytest.mark.parametrize("step", [1, 5])
def test_unlimited_trajectories_have_the_autoregressions_moments(step):
    past = series([[0, 0.02]], [2000, 2000 + step])
    _, paths = project(past, rules(), mu=0.004 * step, sigma=0.01 * step, count=20000, step=step)
    ahead = np.arange(1, 21)
    np.testing.assert_allclose(paths[0].mean("trajectory"), 0.004 + 0.016 * 0.5**ahead, atol=3e-4)
    sd = 0.01 * np.sqrt((1 - 0.25**ahead) / 0.75)
    np.testing.assert_allclose(paths[0].std("trajectory"), sd, rtol=0.03)


def test_records_are_the_extreme_products():
    past = series([[0.1, 0.2, -0.1], [0.5, -0.2, -0.2]], [2000, 2001, 2002])
    records = growth_records(past, rules(limit_years=4, exceptional_inflows=[2]), 1)
    expected = [[0.8, 0.64, 0.96, 0], [1.5, 1.32, 1.188, np.inf], [1.2, 1.32, 1.188, np.inf]]
    np.testing.assert_allclose(records, expected)


def test_trajectories_stay_within_the_records_and_caps():
    settings = rules(limit_years=3, exceptional_inflows=[2], caps_per_1000={3: 5})
    past = series(np.zeros((3, 2)), [2000, 2001])
    bounds = [[0.98, 0.97, 0.96], [1.04, 1.07, 1.1], [1.02, 1.03, 1.04]]
    records = growth_records(past, settings, 1).copy(data=bounds)
    _, paths = project(past, settings, sigma=0.03, records=records)
    for window in (1, 2, 3):
        growth = sliding_window_view(1.0 + paths.values, window, axis=1).prod(axis=-1)
        assert growth.min() == pytest.approx(bounds[0][window - 1], abs=1e-4)
        assert growth[0].max() == pytest.approx(bounds[2][window - 1], abs=1e-4)
        assert growth[1].max() == pytest.approx(bounds[1][window - 1], abs=1e-3)
    assert 0.0049 < paths[2].max() <= 0.005
    lifted = shifted(paths, xr.full_like(paths[..., 0], 0.01), settings)
    assert lifted[2].max() == pytest.approx(0.005)
    np.testing.assert_allclose(lifted[0], paths[0] + 0.01, atol=1e-8)


@pytest.mark.parametrize("start", [-0.6, 0.9])
def test_an_estimate_beyond_the_records_forces_no_reversal(start):
    settings, past = rules(limit_years=3), series([[0, start]], [2000, 2001])
    bounds = [[0.3, 0.5, 0.45], *[[1.3, 1.4, 1.5]] * 2]
    records = growth_records(past, settings, 1).copy(data=bounds)
    _, paths = project(past, settings, mu=0.0, sigma=0.1, records=records)
    assert abs(paths[0, 0].median()) < 0.08


def adjusted_median(past, settings, refugees=None):
    fit, paths = project(past, settings, mu=0.001)
    moved = shifted(paths, median_shifts(paths, fit, past, settings, refugees), settings)
    np.testing.assert_allclose(moved.std("trajectory"), paths.std("trajectory"), rtol=1e-4)
    return 1000 * moved[0].median("trajectory").to_numpy()


def test_the_median_runs_straight_to_its_target():
    settings = rules(targets={1: {"first_year": 2027, "per_1000": -2}})
    median = adjusted_median(series([[0, 0.006]], [2022, 2023]), settings)
    np.testing.assert_allclose(median, [4, 2, 0] + [-2] * 17, atol=1e-4)


def test_a_cap_both_ways_leaves_the_mean_at_the_median():
    past, caps = series(np.zeros((2, 2)), [2000, 2001]), {1: 20, 2: 20}
    settings = rules(caps_per_1000=caps, capped_both_ways=[2])
    _, paths = project(past, settings, mu=0.0, sigma=0.03)
    assert paths[0].mean() < -0.01 and abs(paths[1].mean()) < 0.0005
    lowered = shifted(paths, xr.full_like(paths[..., 0], -0.01), settings)
    assert lowered[0].min() < -0.05 and lowered[1].min() == pytest.approx(-0.02)


@pytest.mark.parametrize(
    ("hosted", "returning"), [(None, 40), (0.03, 20), (0.09, 40), (-0.01, 0)], ids=str
)
def test_two_thirds_of_the_refugees_return(hosted, returning):
    """The estimates have 60 per 1,000 come beyond the baseline; UNHCR's stock may lower that."""
    years = np.arange(2020, 2024)
    back = {1: {"year": 2027, "refugees_return": True}}
    settings = rules(reference_periods={1: (2000, 2021)}, returns=back)
    past = series([[0.001, 0.001, 0.046, 0.016]], years)
    stock = hosted and series([[0.01, 0.01, 0.01 + hosted, 0.01 + hosted]], years)
    median = adjusted_median(past, settings, stock)
    still_coming = np.array([15 / 2, 0, 0])
    np.testing.assert_allclose(median[:3], 1 + still_coming - returning / 3, atol=1e-3)
    np.testing.assert_allclose(median[3:], 1, atol=1e-4)


def test_the_baseline_is_the_reference_periods_mean_and_the_model_goes_on_from_it():
    past = series([[0.5, 0.001, 0.017, 0.041]], np.arange(2020, 2024))
    settings = rules(reference_periods={1: (2021, 2022)}, returns={1: {"year": 2025}})
    np.testing.assert_allclose(adjusted_median(past, settings)[:4], [25, 9, 5, 3], atol=1e-4)
    whole = adjusted_median(past.isel(year=[2, 3]), rules(returns={1: {"year": 2025}}))
    np.testing.assert_allclose(whole[:3], [35, 29, 15], atol=1e-4)


def test_estimates_beyond_the_return_year_are_left_to_the_model():
    settings = rules(reference_periods={1: (2000, 2021)}, returns={1: {"year": 2022}})
    median = adjusted_median(series([[0, 0, 0, 0.041]], np.arange(2020, 2024)), settings)
    assert median[0] == pytest.approx(21, abs=1)


def test_returning_flows_do_not_depend_on_where_the_projection_ends():
    whole, part = (
        return_path(np.arange(2024, 2024 + n), (2023, 0.02), np.zeros(n), 2028, -0.03)
        for n in (9, 2)
    )
    np.testing.assert_allclose(part, whole[:2])
