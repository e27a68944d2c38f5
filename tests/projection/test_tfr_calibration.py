"""Simulation-based calibration of the fertility sampler on small worlds drawn from the prior.

The worlds are simulated here from the model's equations, with none of the sampler's code.
WPPKIT_CALIBRATION_WORLDS=100 pytest -s makes the long version, and prints its p-values.
"""

import os

import numpy as np
import pytest
import xarray as xr
from scipy.special import expit, softmax
from scipy.stats import truncnorm

from wppkit.config import parameters
from wppkit.inference.calibration import calibration_ranks, uniformity
from wppkit.inference.chains import ChainSettings
from wppkit.projection.tfr._sampler.chain import sample_chain
from wppkit.projection.tfr.fit import build_panel
from wppkit.projection.tfr.model import TfrModel

WORLDS = int(os.environ.get("WPPKIT_CALIBRATION_WORLDS", 30))
CALMER = {"distortion": {"sigma0": [0.0045, 0.3]}, "recovery": {"sigma_eps": 0.1}}
MODEL = TfrModel(**parameters.merge(parameters.revision("wpp2024")["tfr"]["model"], CALMER))
YEARS = np.arange(1966, 1986)
# First level, onset, whether it came before the series, and start of phase III.
COUNTRIES = [
    (7.0, 1966, False, 1985),
    (6.0, 1969, False, 1985),
    (5.2, 1966, False, 1985),
    (4.5, 1966, True, 1985),
    (3.5, 1966, True, 1978),
    (2.8, 1966, True, 1972),
    (2.2, 1966, True, 1968),
]
FIRST, ONSET, EARLY, END = map(np.array, zip(*COUNTRIES, strict=True))


def draw_parameters(rng):
    p, n = {}, len(COUNTRIES)
    for mean, sd, centre, spread, rate in [
        ("chi", "psi", -1.5, 0.6, 0.36),
        ("D4", "delta4", 0.3, 0.8, 0.64),
        ("alpha1", "delta1", -1, 1, 1),
        ("alpha2", "delta2", 0.5, 1, 1),
        ("alpha3", "delta3", 1.5, 1, 1),
        ("m_tau", "s_tau", -0.25, 0.4, 0.16),
    ]:
        p[mean], p[sd] = rng.normal(centre, spread), rng.exponential(1 / rate) ** -0.5
    for name in ("sigma0", "a", "b", "S", "c", "phi"):
        p[name] = rng.uniform(*getattr(MODEL.distortion, name))
    p |= {name: rng.uniform(0, upper) for name, upper in MODEL.recovery}
    p["d"] = 0.05 + 0.45 * expit(rng.normal(p["chi"], p["psi"], n))
    p["Delta4"] = 1 + 1.5 * expit(rng.normal(p["D4"], p["delta4"], n))
    p["U"] = np.where(EARLY, rng.uniform(5.5, 8.8, n), FIRST)
    gamma = [rng.normal(p[f"alpha{i}"], p[f"delta{i}"], n) for i in (1, 2, 3)]
    p["gamma2"] = gamma[1]
    p["Delta1"], _, p["Delta3"] = (p["U"] - p["Delta4"]) * softmax(gamma, axis=0)
    for name, high in (("mu", np.inf), ("rho", 1)):
        mean, sd = p[name], p[f"sigma_{name}"]
        p[f"{name}_c"] = truncnorm.rvs(
            -mean / sd, (high - mean) / sd, mean, sd, n, random_state=rng
        )
    return p


def draw_series(rng, p, uncertain):
    # An uncertain first value has a flat prior, so it is drawn given its observation.
    first = FIRST + uncertain * rng.normal(0, 0.1, FIRST.size)
    series, distortion, steep = [first], 0.0, 2 * np.log(9)
    for year in YEARS[:-1]:
        f, shock = series[-1], rng.standard_normal(first.size)
        fall = expit(steep * (f - p["Delta4"] - p["Delta3"] / 2) / p["Delta3"])
        fall -= expit(steep * (f - p["U"] + p["Delta1"] / 2) / p["Delta1"])
        fall = np.where(f > 1, p["d"] * fall.clip(0), 0)
        sd = p["sigma0"] - p["a"] * (f - p["S"]).clip(0) - p["b"] * (p["S"] - f).clip(0)
        sd = sd.clip(0.04) * (p["c"] if year < 1975 else 1)
        distortion = np.where(year > ONSET, p["phi"] * distortion, 0) + sd * shock
        distortion = np.where((year == ONSET) & ~EARLY, p["m_tau"] + p["s_tau"] * shock, distortion)
        recovered = p["mu_c"] + p["rho_c"] * (f - p["mu_c"]) + p["sigma_eps"] * shock
        phases = [f + uncertain * p["s_tau"] * shock, recovered]
        series.append(np.select([year < ONSET, year >= END], phases, f - fall + distortion))
    return np.column_stack(series)


def replicate(rng, uncertain):
    coords = {"location": np.arange(len(COUNTRIES)), "year": YEARS}
    error = np.where(np.arange(YEARS.size) % 3, np.inf, 0.1)  # every third year is observed
    while True:
        truth = draw_parameters(rng)
        series = draw_series(rng, truth, uncertain)
        if series.min() > MODEL.floor:
            break
    tfr, evidence = xr.DataArray(series, coords), None
    if uncertain:
        observed = series + rng.normal(0, 0.1, series.shape)
        observed[:, 0] = FIRST
        evidence = xr.Dataset({"mean": tfr.copy(data=observed), "precision": 0 * tfr + error**-2})
        start = [np.interp(YEARS, YEARS[::3], row[::3]) for row in observed]
        tfr = tfr.copy(data=np.where(ONSET[:, None] >= YEARS, FIRST[:, None], start))
    columns = {"onset": ONSET, "early": EARLY, "end": END, "recovering": YEARS[-1] > END}
    phases = xr.Dataset({name: ("location", values) for name, values in columns.items()})
    # Ranks need nearly independent draws, and with thin evidence the variances mix slowly.
    lengths = (700, 20, 80) if uncertain else (150, 30, 8)
    settings = ChainSettings(chains=1, warmup=lengths[0], draws=lengths[1], thin=lengths[2])
    draws = sample_chain(rng, *build_panel(tfr, phases, MODEL, 1, (), evidence), MODEL, settings)
    pairs = {name: (value, draws[name]) for name, value in truth.items() if np.ndim(value) == 0}
    for name, c in {"d": 0, "Delta1": 1, "gamma2": 2, "U": 3, "Delta3": 3, "Delta4": 4}.items():
        pairs[name] = truth[name][c], draws[name][:, c]
    pairs |= {name: (truth[name][6], draws[name][:, 6]) for name in ("mu_c", "rho_c")}
    for c, t in [(0, 10), (1, 1), (4, 11), (6, 19)] * uncertain:
        pairs[f"past of {c}"] = series[c, t], draws["past"][:, c, t]
    return pairs


@pytest.mark.parametrize("uncertain", [False, True])
def test_the_truth_ranks_uniformly_among_the_draws(uncertain):
    ranks = calibration_ranks(lambda rng: replicate(rng, uncertain), WORLDS, seed=2)
    p_values = uniformity(ranks).sort_values()
    print(p_values.round(3).to_string())
    assert p_values.min() > 0.01 / len(p_values)
    assert ranks.stack().between(0.1, 0.9).mean() == pytest.approx(0.8, abs=0.05)
