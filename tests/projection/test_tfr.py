"""The fertility model's fit and trajectories, on small made-up worlds."""

import numpy as np
import pytest
import xarray as xr

from wppkit.config import parameters
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings
from wppkit.projection.tfr._sampler.likelihood import decrement
from wppkit.projection.tfr.correlation import correlation_matrices, shock_factor
from wppkit.projection.tfr.fit import fit_countries, fit_world
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.phases import find_phases
from wppkit.projection.tfr.trajectories import centre_past, project, shock_sizes

MODEL = TfrModel(**parameters.revision("wpp2024")["tfr"]["model"])
CHAINS = ChainSettings(chains=2, warmup=200, draws=100, thin=2)
PACES = np.linspace(0.08, 0.16, 8)


def declines(paces=PACES, step=1, years=40, noise=0.05):
    rng, rows = np.random.default_rng(3), [np.full(len(paces), 7.0)]
    for _ in range(years // step):
        fall = decrement(rows[-1], step * np.asarray(paces), 7.0, 0.2, 1.5, 1.8)
        rows.append(rows[-1] - np.maximum(fall, 0.1) + rng.normal(0, noise, len(paces)))
    coords = {"location": np.arange(1, len(paces) + 1), "year": 1980 + step * np.arange(len(rows))}
    return xr.DataArray(np.column_stack(rows), coords)


@pytest.fixture(scope="module")
def world():
    return fit_world(declines(), MODEL, CHAINS, 1)


def fixed(world, last, before, **values):
    """A posterior with given parameters, and series that end in `before` and `last`."""
    tfr = world["tfr"].copy()
    tfr[:, -2:] = [before, last]
    values = {"sigma0": 0.04, "a": 0, "b": 0, "U": 7, "Delta1": 0.2, "Delta3": 0.2} | values
    return world.assign({k: xr.full_like(world[k], v) for k, v in values.items()} | {"tfr": tfr})


def test_draws_do_not_depend_on_threads(world):
    xr.testing.assert_identical(fit_world(declines(), MODEL, CHAINS, 1, threads=1), world)
    assert not fit_world(declines(), MODEL, CHAINS, 2)["chi"].equals(world["chi"])


@pytest.mark.parametrize("step", [1, 5, 10])
def test_the_yearly_pace_is_recovered_at_any_step_and_across_gaps(step):
    tfr = declines(step=step)
    if step < 10:
        tfr[::2, tfr["year"].size // 2] = np.nan
    fit = fit_world(tfr, MODEL, CHAINS, 1, step=step)
    expected = (tfr[:, 2] - tfr[:, 3]) / step if step == 10 else PACES.clip(0.1 / step)
    curve = (fit[name].astype(float) for name in ("d", "U", "Delta1", "Delta3", "Delta4"))
    found = xr.apply_ufunc(decrement, tfr[:, 2 if step == 10 else -1].clip(4.5), *curve)
    np.testing.assert_allclose(found.median(["chain", "draw"]), expected, atol=0.035)
    assert project(fit, MODEL, 2050, 5, 1)["year"].values.tolist() == [
        *range(2020 + step, 2051, step)
    ]


def test_small_countries_are_fitted_without_informing_the_world(world):
    wild = declines([0.12] * 8, noise=0.2).assign_coords(location=np.arange(11, 19)).clip(0.6)
    both = xr.concat([declines(), wild], "location")
    apart = fit_world(both, MODEL, CHAINS, 1, small=range(11, 19))
    together = fit_world(both, MODEL, CHAINS, 1)
    assert float(apart["sigma0"].mean()) == pytest.approx(float(world["sigma0"].mean()), abs=0.02)
    assert together["sigma0"].mean() > 1.5 * world["sigma0"].mean()


def test_a_new_series_against_a_stored_world_matches_its_fit_within_it(world):
    alone = fit_countries(world["tfr"].sel(location=[2, 7]), world, MODEL, 1)
    xr.testing.assert_equal(alone["chi"], world["chi"])
    ours, theirs = (
        project(fit, MODEL, 2030, 1000, 1).sel(location=[2, 7]) for fit in (alone, world)
    )
    np.testing.assert_allclose(ours.mean("trajectory"), theirs.mean("trajectory"), atol=0.06)
    single = fit_countries(world["tfr"].sel(location=[7]), world, MODEL, 1)
    xr.testing.assert_equal(single["d"], alone["d"].sel(location=[7]))


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (5, -1.0, "Atlantis, 1985: total fertility is -1"),
        (6, 5400.0, "Atlantis, 1986: total fertility is 5400"),
        (7, np.inf, "Atlantis, 1987"),
        (slice(1, None), np.nan, "Atlantis: total fertility is given for 1980 only"),
    ],
)
def test_a_bad_series_names_the_country_and_year(place, value, message):
    tfr = declines()
    tfr[2, place] = value
    with pytest.raises(InputError, match=message):
        fit_world(tfr, MODEL, CHAINS, 1, names={3: "Atlantis"})


def test_a_revision_may_overrule_the_start_of_phase_three():
    rules = MODEL.phases.model_copy(update={"recovery_years": {8: 2012}})
    phases = find_phases(declines(), rules)
    assert phases["end"].values.tolist() == [2020] * 7 + [2012]


@pytest.mark.parametrize(("carry", "weights"), [(False, [1, 1, 1]), (True, [1, 1.5, 1.75])])
def test_phase_two_spreads_as_its_autocorrelation_says(world, carry, weights):
    posterior = fixed(world, 5.0, 5.1, d=0.1, phi=0.5, Delta4=1.5)
    paths = project(posterior, MODEL.model_copy(update={"carry_distortion": carry}), 2023, 4000, 1)
    assert float(paths[:, -1].mean()) == pytest.approx(4.7, abs=0.003)
    assert float(paths[:, -1].std()) == pytest.approx(0.04 * np.linalg.norm(weights), rel=0.02)


@pytest.mark.parametrize(("before", "expected"), [(1.3, 1.7), (1.5, 1.4)])
def test_a_rise_below_the_end_level_starts_phase_three(world, before, expected):
    posterior = fixed(world, 1.4, before, Delta4=2.0, phi=0, mu_c=2.0, rho_c=0.5, sigma_eps=0.01)
    assert float(project(posterior, MODEL, 2021, 500, 1).mean()) == pytest.approx(
        expected, abs=0.005
    )


def test_trajectories_stay_within_their_bounds(world):
    paths = project(fixed(world, 4.0, 4.1, sigma0=3.0, Delta4=0.1), MODEL, 2040, 500, 1)
    assert 0.5 <= paths.min() < 0.52
    assert 6.98 < paths.max() <= 7


def test_a_start_above_the_onset_level_is_neither_cut_down_nor_stalled(world):
    paths = project(fixed(world, 7.6, 7.6, d=0.1), MODEL, 2060, 200, 1)
    assert 7.4 < paths[:, 0].min() <= paths.max() <= np.float32(7.6)
    assert paths[:, -1].max() < 6


def test_a_series_that_stops_early_is_simulated_from_its_own_last_year(world):
    posterior = fixed(world, 5.0, 5.1, d=0.1, Delta4=1.5)
    posterior["tfr"][0, -4:] = [5.1, 5.0, np.nan, np.nan]
    first = project(posterior, MODEL, 2021, 2000, 1).mean("trajectory")
    np.testing.assert_allclose(first[:2, 0], [4.7, 4.9], atol=0.01)


@pytest.mark.parametrize(("level", "neighbours", "others"), [(4.0, 0.46, 0.11), (6.0, 0.13, 0.05)])
def test_shocks_have_the_stated_correlations(world, level, neighbours, others):
    tie = xr.DataArray(np.zeros((8, 8)), {"location": np.arange(1, 9), "other": np.arange(1, 9)})
    tie[0, 1] = tie[1, 0] = 1
    pairs = xr.Dataset({"border": tie, "region": tie, "coloniser": 0 * tie})
    paths = project(fixed(world, level, level, d=0.1, phi=0), MODEL, 2021, 20_000, 1, pairs)
    found = np.corrcoef(paths[:, 0])
    assert [found[0, 1], found[2, 3]] == pytest.approx([neighbours, others], abs=0.02)


def test_one_factor_reproduces_the_correlations_of_the_real_world(wpp2024):
    from wppkit.data.evidence.total_fertility import country_pairs

    pairs = country_pairs(wpp2024.locations, fetched=True)
    assert pairs["border"].sel(location=[250, 276], other=[276, 250]).values.tolist() == [
        [1, 0],
        [0, 1],
    ]
    high = wpp2024.history["tfr"].to_numpy()[:, -1] >= 5
    below, otherwise = correlation_matrices(pairs, MODEL.correlation)
    taken = shock_factor(pairs, MODEL.correlation)[np.arange(high.size) + high.size * high]
    error = taken @ taken.T - np.where(high[:, None] | high, otherwise, below)
    assert np.abs(error).mean() < 0.005
    assert np.abs(error).max() < 0.1


def test_the_centring_of_the_past_makes_no_step_where_the_estimates_end():
    years = np.arange(2000, 2004)
    past = xr.DataArray(np.full((1, 3, 4), 4.0), {"year": years}, ("chain", "draw", "year"))
    estimate = xr.DataArray([4.0, 3.0, np.nan, np.nan], {"year": years})
    np.testing.assert_allclose(centre_past(past, estimate)[0, 0], [4, 3, 3, 3])


def test_shocks_peak_at_their_level_and_keep_their_floor(world):
    posterior = fixed(world, 5.0, 5.1, sigma0=0.1, a=0.05, b=0.01, S=5.0)
    found = shock_sizes(posterior, np.array([2.0, 5.0, 6.0, 8.0]), 0.04).isel(chain=0, draw=0)
    np.testing.assert_allclose(found, [0.07, 0.1, 0.05, 0.04], rtol=1e-6)
