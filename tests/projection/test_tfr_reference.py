"""The fertility model against the outputs of the UN's bayesTFR."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, softmax

from wppkit.config import parameters
from wppkit.inference.chains import ChainSettings
from wppkit.inference.diagnostics import diagnose
from wppkit.projection.tfr._sampler.likelihood import decrement
from wppkit.projection.tfr.fit import fit_world
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.phases import find_phases
from wppkit.projection.tfr.trajectories import project

MODEL = TfrModel(**parameters.revision("wpp2024")["tfr"]["model"])
OUR_NAMES = {"mean_eps_tau": "m_tau", "sd_eps_tau": "s_tau"}


def series(table):
    return (
        table.rename(columns={"country_code": "location"})
        .set_index(["location", "year"])["tfr"]
        .to_xarray()
    )


def test_decrements(reference):
    rows = pd.read_csv(reference("projection/bayestfr-decrement") / "values.csv")
    start = rows.filter(like="delta").sum(axis=1)
    for step, column in ((1, "decrement_annual"), (5, "decrement_5year")):
        terms = rows["tfr"], step * rows["d"], start, rows["delta1"], rows["delta3"], rows["delta4"]
        ours = decrement(*(term.to_numpy() for term in terms))
        np.testing.assert_allclose(ours, rows[column], rtol=0, atol=1e-12)


@pytest.mark.parametrize(("step", "label"), [(1, 0), (5, 3)])
def test_phases(reference, step, label):
    folder = reference("projection/bayestfr-phases")
    given, theirs = (
        pd.read_csv(folder / f"{n}.csv").query(f"nx == {step}") for n in ("input_tfr", "output")
    )
    tfr = series(given.assign(year=given["year"] - label))  # we date a period by its start
    ours = find_phases(tfr, MODEL.phases).sel(location=theirs["country_code"].to_numpy())
    np.testing.assert_array_equal(ours["early"], theirs["decline_before_first_year"])
    np.testing.assert_array_equal(ours["onset"].where(~ours["early"]) + label, theirs["tau_year"])
    np.testing.assert_array_equal(ours["end"] + label, theirs["lambda_year"])
    np.testing.assert_array_equal(ours["recovering"], theirs["in_phase3"])


@pytest.fixture(scope="module")
def posterior(reference):
    folder = reference("projection/posterior-tfr-phase2")
    small = pd.read_csv(folder / "input_countries.csv").query("not in_world_fit")["country_code"]
    settings = ChainSettings(chains=2, warmup=300, draws=300, thin=3)
    return fit_world(
        series(pd.read_csv(folder / "input_tfr.csv")), MODEL, settings, 1, small=set(small)
    )


@pytest.mark.parametrize(("phase", "count"), [(2, 10), (3, 10)])
def test_usable_posterior_means(reference, posterior, phase, count):
    folder = reference(f"projection/posterior-tfr-phase{phase}")
    rows = pd.concat(
        pd.read_csv(folder / f"{level}_parameters.csv") for level in ("world", "country")
    )
    assert rows["usable"].sum() == count
    # Their chain for sigma.mu stuck at zero: a tenth of its draws lie under 0.0012, where the prior
    # has 0.4 % and the likelihood is flat. The next test checks that parameter exactly instead.
    for row in rows[rows["usable"] & (rows["parameter"] != "sigma.mu")].itertuples():
        draws = posterior[OUR_NAMES.get(row.parameter, row.parameter.replace(".", "_"))]
        if "location" in draws.dims:
            draws = draws.sel(location=int(row.country_code), drop=True)
        mean, sd, _, ess = diagnose(draws.to_dataset(name="x"))["x"].to_numpy()
        error = np.hypot(row.sd / row.ess**0.5, sd / ess**0.5) if row.sd else 1e-6
        assert mean == pytest.approx(row.mean, abs=4 * error), row


def test_phase_three_agrees_with_numerical_integration(reference, posterior):
    def level(means, sds, edges):
        """The grid of (mean, sd), and the truncated normal's mass between the edges at each."""
        mean, sd = (axis.reshape(-1, 1) for axis in np.meshgrid(means, sds))
        mass = np.diff(ndtr((edges - mean) / sd))
        return mean, sd, mass / mass.sum(axis=1, keepdims=True), middles(edges)

    def middles(edges):
        return (edges[1:] + edges[:-1]) / 2

    def even(low, high, count):
        return middles(np.linspace(low, high, count + 1))

    mu, sigma_mu, by_mu, mu_c = level(
        even(0, 2.1, 30), even(0, 0.318, 12), np.linspace(0, 3.5, 201)
    )
    rho, sigma_rho, by_rho, rho_c = level(
        even(0.95, 1, 40), even(0, 0.06, 30), np.linspace(0.75, 1, 401)
    )
    rows, total = pd.read_csv(reference("projection/posterior-tfr-phase3") / "input_tfr.csv"), 0.0
    for _, tfr in rows.groupby("country_code")["tfr"]:
        f, long_run = tfr.to_numpy(), mu_c[:, None, None]
        squares = ((f[1:] - long_run - rho_c[:, None] * (f[:-1] - long_run)) ** 2).sum(axis=-1)
        likelihood = np.exp((squares.min() - squares) / (2 * 0.0537**2))  # sigma_eps is well known
        total = total + np.log(by_mu @ likelihood @ by_rho.T + 1e-300)
    weight = np.exp(total - total.max())
    for name, grid in {
        "mu": mu,
        "sigma_mu": sigma_mu,
        "rho": rho.T,
        "sigma_rho": sigma_rho.T,
    }.items():
        mean, sd, _, ess = diagnose(posterior[[name]])[name].to_numpy()
        exact = (weight * grid).sum() / weight.sum()
        print(name, round(exact, 4), round(mean, 4))
        assert mean == pytest.approx(exact, abs=4 * sd / ess**0.5), name


def paths_beside(reference, posterior, phase, codes=None):
    rows = pd.read_csv(reference(f"projection/posterior-tfr-phase{phase}") / "projection.csv")
    codes = codes or rows["country_code"].unique()
    paths = project(posterior.sel(location=codes), MODEL, 2100, 2000, 1)
    for row in rows[rows["country_code"].isin(codes)].itertuples():
        yield row, paths.sel(location=row.country_code, year=row.year)


def test_projections_in_phase_two(reference, posterior):
    for row, ours in paths_beside(reference, posterior, 2, [50, 76, 484, 566, 818]):
        assert np.median(ours) == pytest.approx(row.q50, abs=0.2), row


def test_nigers_gap_comes_from_a_curve_of_which_the_case_has_eight_draws(reference, posterior):
    """Niger has not begun to slow down, so its data say little of the shares of its curve."""
    rows = pd.read_csv(reference("projection/posterior-tfr-phase2") / "country_parameters.csv")
    theirs, niger = (
        rows.query("country_code == 562").set_index("parameter"),
        posterior.sel(location=[562]),
    )
    gammas = theirs.loc[["gamma_1", "gamma_2", "gamma_3"]]
    assert gammas["ess"].min() < 10
    own = np.array([float(niger[f"gamma{i}"].mean()) for i in (1, 2, 3)])
    assert (abs(own - gammas["mean"]) < 4 * gammas["sd"] / gammas["ess"] ** 0.5).all()
    gaps = {
        row.year: np.median(ours) - row.q50
        for row, ours in paths_beside(reference, niger, 2, [562])
    }
    assert 0.2 < gaps[2050] < 0.6

    d, start, end = theirs.loc[["d", "U", "Triangle_c4"], "mean"]
    first, _, third = (start - end) * softmax(gammas["mean"].to_numpy())
    curve = {"d": d, "Delta1": first, "Delta3": third, "Delta4": end}
    on_theirs = niger.assign({name: 0 * niger[name] + value for name, value in curve.items()})
    for row, ours in paths_beside(reference, on_theirs, 2, [562]):
        assert np.median(ours) == pytest.approx(row.q50, abs=0.2), row


def test_projections_in_phase_three(reference, posterior):
    for row, ours in paths_beside(reference, posterior, 3):
        assert np.median(ours) == pytest.approx(row.q50, abs=0.3 * row.sd), row
        outer = np.quantile(ours, [0.025, 0.1, 0.9, 0.975])
        assert outer == pytest.approx([row.q025, row.q10, row.q90, row.q975], abs=0.6 * row.sd), row
