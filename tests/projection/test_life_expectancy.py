import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.path import Path as Polygon

from wppkit.config import parameters as yaml_parameters
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings
from wppkit.projection.e0.female import country_limits, fit_places, fit_world
from wppkit.projection.e0.gains import double_logistic_gain, observed_gains
from wppkit.projection.e0.parameters import NAMES, Crisis, LifeExpectancy
from wppkit.projection.e0.sex_gap import GapFit, fit_sex_gap, next_gap, prediction_ellipse
from wppkit.projection.e0.trajectories import project_life_expectancy

UN = LifeExpectancy(**yaml_parameters.revision("wpp2024")["life_expectancy"])
PLAIN = UN.model_copy(update={"upper_limits": None, "lower_limits": None, "crises": None})
SHORT = ChainSettings(chains=2, warmup=100, draws=40, thin=2)
CURVE = np.array([8.0, 36, 12, 18, 0.6, 0.12])
STILL_GAP = GapFit((0, 0, 1, 0, 0), 1e-9, 3, 1e-9, 1)


def series(rows, years):
    rows = np.asarray(rows, dtype=float)
    return xr.DataArray(rows, {"location": np.arange(1, len(rows) + 1), "year": years})


def both_sexes(female, gap=5):
    return xr.concat([female, female - gap], pd.Index(["female", "male"], name="sex"))


def wide(table, column):
    pivot = table.pivot(index="country_code", columns="year", values=column)
    return xr.DataArray(pivot.rename_axis("location"))


def known_posterior(omega, step=1, beta=0.0):
    curve = CURVE * [1, 1, 1, 1, step, step]
    dims = ("chain", "draw", "location", "parameter")
    variables = {"omega": (dims[:2], [[omega]]), "beta": (dims[:2], [[beta]])}
    return xr.Dataset(
        variables | {"curve": (dims, np.tile(curve, (1, 1, 2, 1)))},
        {"chain": [0], "draw": [0], "location": [1, 2], "parameter": list(NAMES), "step": step},
    )


@pytest.fixture(scope="module")
def small_world():
    rng = np.random.default_rng(1)
    paths = [np.linspace(35, 70, 8)]
    for _ in range(49):
        paths.append(paths[-1] + double_logistic_gain(paths[-1], CURVE) + rng.normal(0, 0.3, 8))
    return observed_gains(series(np.transpose(paths), np.arange(1960, 2010)), PLAIN, 1)


def test_gain_and_error_curve_match_bayeslife(reference):
    folder = reference("projection/bayeslife-gain")
    cases = pd.read_csv(folder / "values.csv")
    gain = double_logistic_gain(cases["e0"], cases[list(NAMES)].T)
    np.testing.assert_allclose(gain, cases["gain"], rtol=0, atol=1e-12)
    table = pd.read_csv(folder / "table_sd_factor.csv")
    np.testing.assert_allclose(UN.error_curve(table["e0"]), table["sd_factor"], rtol=0.02)


@pytest.mark.parametrize("row", range(7))
def test_sex_gap_matches_bayeslife(reference, row):
    folder = reference("projection/bayeslife-sex-gap")
    case = pd.read_csv(folder / "output.csv").iloc[row]
    table = pd.read_csv(folder / "input_e0.csv").query("nx == @case.nx")
    if case["countries"] != "all":
        table = table[table["subset"].fillna("").str.contains("a")]
    if case["variant"] != "un_with_history":
        table = table.query("year >= 1950")
    e0 = xr.concat(
        [wide(table, "e0_female"), wide(table, "e0_male")], pd.Index(["female", "male"], name="sex")
    )
    degrees = None if case["variant"] == "estimated_dof" else 3
    settings = UN.sex_gap.model_copy(
        update={"fit_below": case["max_e0"], "degrees_of_freedom": degrees}
    )
    fit = fit_sex_gap(e0, settings, int(case["nx"]))
    ours = [*fit.coefficients, fit.scale, fit.degrees_of_freedom, fit.random_walk_sd]
    # The case calls its rows with estimated degrees of freedom approximate, and gives no tolerance.
    np.testing.assert_allclose(ours, case.iloc[4:].astype(float), rtol=1e-3 if degrees else 1e-2)


def test_gains_leave_out_outliers_and_late_years_and_span_gaps():
    e0 = series([[60, 61, 50, 51, np.nan, 55, 56]], np.arange(2014, 2021))
    gains = observed_gains(e0, PLAIN, 1).isel(location=0)
    assert list(gains["year"][gains["weight"] > 0]) == [2015, 2017, 2019]
    across = gains.sel(year=2019)
    assert (across["gain"], across["level"]) == (2, 52)
    assert across["weight"] == pytest.approx(2 / UN.error_curve(52) ** 2)


@pytest.mark.parametrize(
    ("row", "message"),
    [([60, 610, 62], "Chad, 2001.*610"), ([np.nan, 61, np.nan], "Chad.*2001 only")],
)
def test_bad_series_is_named(row, message):
    with pytest.raises(InputError, match=message):
        observed_gains(series([row], [2000, 2001, 2002]), PLAIN, 1, names={1: "Chad"})


def test_draws_keep_their_limits_and_ignore_threads(small_world):
    tables = {"upper_limits": {1: (11, 17, 0.3, 0.1)}, "lower_limits": {2: (11, 19, 1.9, 0.11)}}
    limits = country_limits(PLAIN.model_copy(update=tables), range(1, 9))
    one, two = (fit_world(small_world, limits, UN.prior, SHORT, 1, threads) for threads in (1, 2))
    xr.testing.assert_identical(one, two)
    curves = one["curve"]
    assert ((curves >= limits.sel(side="lower")) & (curves <= limits.sel(side="upper"))).all()
    assert curves.sel(location=1, parameter="k").max() <= 0.3
    assert curves.sel(location=2, parameter="k").min() >= 1.9
    assert curves[..., :4].sum("parameter").max() <= 86 + 1e-9


def test_impossible_limits_are_refused(small_world):
    tables = {"lower_limits": {3: (40, 40, 0, 0)}}
    limits = country_limits(PLAIN.model_copy(update=tables), range(1, 9))
    with pytest.raises(InputError, match="limits for location 3"):
        fit_world(small_world, limits, UN.prior, SHORT, 1)


def test_a_place_fitted_afterwards_gets_its_joint_posterior(small_world):
    limits = country_limits(PLAIN, range(1, 9))
    chains = ChainSettings(chains=2, warmup=300, draws=500, thin=5)
    world = fit_world(small_world, limits, UN.prior, chains, 1)
    pair = fit_places(world, small_world.sel(location=[2, 5]), limits, UN.prior, 1)
    alone = fit_places(world, small_world.sel(location=[5]), limits, UN.prior, 1)
    xr.testing.assert_identical(alone, pair.sel(location=[5]))
    joint, draws = world["curve"].sel(location=[2, 5]), ("chain", "draw")
    assert abs((pair["curve"].mean(draws) - joint.mean(draws)) / joint.std(draws)).max() < 0.25


def test_whole_steps_follow_the_model_and_years_between_them_are_filled():
    observed = both_sexes(series([[60], [70]], [2020]))
    years = np.arange(2021, 2032)
    paths = project_life_expectancy(
        known_posterior(4.0, step=10), STILL_GAP, observed, PLAIN, years, 20000, 1
    ).sel(location=1)
    female, sd = paths.sel(sex="female"), 4 * UN.error_curve(60)
    gain = 10 * double_logistic_gain(60, CURVE)
    assert female.sel(year=2030).mean() == pytest.approx(60 + gain, abs=0.05)
    assert female.sel(year=2030).std() == pytest.approx(sd, rel=0.02)
    assert female.sel(year=2021).std() == pytest.approx(sd / np.sqrt(10), rel=0.02)
    np.testing.assert_allclose(female - paths.sel(sex="male"), 5, atol=1e-4)


def test_a_place_keeps_its_trajectories_whatever_else_is_asked_for():
    observed, fit = both_sexes(series([[60], [70]], [2020])), GapFit((0, 0, 1, 0, 0), 0.1, 3, 1, 1)
    whole, part = (
        project_life_expectancy(known_posterior(1.0), fit, past, PLAIN, range(2021, end), 5, 1)
        for past, end in ((observed, 2040), (observed.sel(location=[2]), 2030))
    )
    xr.testing.assert_identical(part, whole.sel(location=[2], year=part["year"]))


def test_falling_untreated_hiv_adds_to_the_gain():
    observed, untreated = both_sexes(series([[60], [60]], [2020])), series([[5, 3]], [2020, 2021])
    paths = project_life_expectancy(
        known_posterior(0.0, beta=-0.4), STILL_GAP, observed, PLAIN, [2021], 1, 1, untreated
    )
    np.testing.assert_allclose(paths[0] - paths[1], 0.8, atol=1e-4)


def test_a_crisis_country_recovers_to_the_path_from_its_last_normal_year():
    observed = both_sexes(series([[69, 70, 60], [69, 70, np.nan]], [2021, 2022, 2023]))
    crisis = Crisis(last_normal_year=2022, recovery_year=2026)
    settings = PLAIN.model_copy(update={"crises": {1: crisis}, "crisis_year": 2023})
    struck, spared = project_life_expectancy(
        known_posterior(0.0), STILL_GAP, observed, settings, range(2024, 2030), 3, 1
    )[:, 0, :, 0].to_numpy()
    assert 60 < struck[0] < struck[1] < spared[1] - 1
    np.testing.assert_allclose(struck[2:], spared[2:])


def test_gap_keeps_its_limits_and_walks_at_high_life_expectancy():
    rng, fit, ones = np.random.default_rng(1), GapFit((9, 0, 0, 0, 0), 20, 3, 0.3, 1), np.ones(9999)
    wild = next_gap(rng, -2 * ones, 70 * ones, 50, fit, UN.sex_gap)
    assert -2 < wild.min() < -1.9 and 17.9 < wild.max() < 18
    walk = next_gap(rng, 4 * ones, 87 * ones, 50, fit, UN.sex_gap)
    assert (walk.mean(), walk.std()) == pytest.approx((4, 0.3), abs=0.01)


def test_a_newer_estimate_ends_the_crisis_rule():
    observed = both_sexes(series([[70, 60, 64], [50, 55, 64]], [2022, 2023, 2024]))
    crisis = Crisis(last_normal_year=2022, recovery_year=2026)
    settings = PLAIN.model_copy(update={"crises": {"others": crisis}, "crisis_year": 2023})
    assert settings.crisis(2, 2023) == crisis
    paths = project_life_expectancy(
        known_posterior(0.0), STILL_GAP, observed, settings, [2025, 2026], 2, 1
    )
    np.testing.assert_allclose(paths[:, 0, 0], 64 + double_logistic_gain(64, CURVE), rtol=1e-6)


def test_a_series_that_starts_late_gets_the_sex_gap_of_the_whole_one():
    path = [40.0]
    for _ in range(67):
        path.append(path[-1] + double_logistic_gain(path[-1], CURVE))
    years = np.arange(1953, 2021)
    observed = both_sexes(series([path, np.where(years < 2010, np.nan, path)], years))
    fit = GapFit((0, 0.1, 0, 0, 0), 1e-9, 3, 1e-9, 1)  # the gap is a tenth of the level in 1953
    paths = project_life_expectancy(known_posterior(0.0), fit, observed, PLAIN, [2021], 1, 1)
    np.testing.assert_allclose(paths[:, 0] - paths[:, 1], 4, atol=0.05)


@pytest.mark.parametrize("step", [1, 5, 10])
def test_a_known_world_is_recovered_at_any_step_and_across_gaps(step):
    rng, curve = np.random.default_rng(step), CURVE * [1, 1, 1, 1, step, step]
    omega, paths = 0.4 * np.sqrt(step), [np.linspace(30, 72, 40)]
    for _ in range(60 // step):
        gain = double_logistic_gain(paths[-1], curve)
        paths.append(paths[-1] + rng.normal(gain, omega * UN.error_curve(paths[-1])))
    e0 = series(np.transpose(paths), np.arange(1950, 2011, step))
    e0[::4, 2] = np.nan
    limits, chains = country_limits(PLAIN, range(1, 41)), SHORT.model_copy(update={"warmup": 400})
    fit = fit_world(observed_gains(e0, PLAIN, step), limits, UN.prior, chains, 1)
    assert fit["omega"].mean() == pytest.approx(omega, rel=0.12)
    levels = np.array([50.0, 60, 70])[:, None]
    fitted = double_logistic_gain(levels, fit["curve"].values.reshape(-1, 6).T).mean(axis=1)
    np.testing.assert_allclose(fitted, double_logistic_gain(levels[:, 0], curve), rtol=0.15)


def test_an_ellipse_holds_its_share_of_a_normal_sample():
    pairs = np.random.default_rng(1).multivariate_normal([88, 84], [[9, 7], [7, 10]], 20000)
    outline = Polygon(prediction_ellipse(pairs.T, 0.8).T)
    assert outline.contains_points(pairs).mean() == pytest.approx(0.8, abs=0.01)
