"""One Markov chain of the fertility model: its start, its sweeps and the draws it keeps."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wppkit._internal.compiling import njit
from wppkit.core._simd import packs
from wppkit.core.types import Floats
from wppkit.inference.chains import ChainSettings
from wppkit.inference.steps import Proposals, new_proposals
from wppkit.projection.tfr._sampler.abrupt import update_abrupt
from wppkit.projection.tfr._sampler.distortion import (
    error_information,
    leave_false_mode,
    update_error,
    update_onset,
)
from wppkit.projection.tfr._sampler.likelihood import A, B, Panel, World, distortions, step_weights
from wppkit.projection.tfr._sampler.past import PastTuning, update_past
from wppkit.projection.tfr._sampler.phase3 import step_sums, update_recovery
from wppkit.projection.tfr._sampler.state import Priors, State, place_error, to_curves
from wppkit.projection.tfr._sampler.transition import sharpness, update_transition
from wppkit.projection.tfr.model import TfrModel

# The names in the posterior of the entries of each field of `World`.
WORLD_NAMES = {
    "mean": ("chi", "D4", "alpha1", "alpha2", "alpha3"),
    "sd": ("psi", "delta4", "delta1", "delta2", "delta3"),
    "error": ("sigma0", "a", "b", "S", "c", "phi"),
    "onset": ("m_tau", "s_tau"),
    "recovery": ("mu", "rho", "sigma_mu", "sigma_rho", "sigma_eps"),
}
WORLD_PARAMETERS = tuple(name for names in WORLD_NAMES.values() for name in names)
CURVE_NAMES = ("d", "U", "Delta1", "Delta3", "Delta4")
_RETUNE = 10  # sweeps of warm-up between two looks at the shape of the posterior


class _Tuning(NamedTuple):
    """What the steps learn in warm-up."""

    curves: Proposals
    hierarchy: Proposals
    shrinkage: Floats  # (country, 6)
    error: Floats  # (6, 6): a Cholesky factor
    past: PastTuning


def sample_chain(
    rng: np.random.Generator,
    tfr: Floats,
    panel: Panel,
    model: TfrModel,
    settings: ChainSettings,
    given: Mapping[str, Floats] | None = None,
) -> dict[str, np.ndarray]:
    """Run one chain from a random start and return its draws by name.

    `tfr` (year, country) is the series; where `panel` holds evidence, it is only the start of the
    latent one. With `given`, draw i is conditional on entry i of each world parameter.
    """
    priors = _priors(model)
    latent = bool(panel.precision.any())
    world, position = _start_world(rng, priors)
    panel = panel.padded()
    state = _start_countries(rng, tfr, world, panel, priors)
    tuning = _Tuning(
        new_proposals(state.raw, 0.2),
        new_proposals(np.column_stack([world.mean, np.log(world.sd)])[:5], 0.05),
        np.full(state.raw.shape, 0.3),
        0.01 * np.eye(6),
        PastTuning(
            state.tfr.copy(),
            np.ones(tfr.shape[1]),
            np.zeros(1),
            new_proposals(position[None, A:B], 0.01),
        ),
    )

    def advance(sweeps: int, draw: int, adapt: bool) -> None:
        if given is not None:
            for field, names in WORLD_NAMES.items():
                getattr(world, field)[: len(names)] = [given[name][draw] for name in names]
        switches = given is None or None, latent or None, adapt
        _sweep(rng, sweeps, state, world, panel, priors, position, tuning, *switches)

    sharp, rounds = np.zeros(state.raw.shape), -(-settings.warmup // _RETUNE)
    for done in range(rounds):
        advance(min(_RETUNE, settings.warmup - done * _RETUNE), done % settings.draws, adapt=True)
        gain = 3 / (done + 3)  # forgets the start
        sharp += gain * (np.minimum(sharpness(state, world, panel, priors), 1e3) - sharp)
        tuning.shrinkage[:] = 1 / (1 + sharp)
        if given is None:
            if done in (rounds // 5, rounds // 2):
                leave_false_mode(rng, state, panel, priors, position)
            information = error_information(state, world, panel, priors, position)
            tuning.error[:] = np.linalg.cholesky(np.linalg.inv(information))
    kept: dict[str, np.ndarray] = {}
    for draw in range(settings.draws):
        advance(settings.thin, draw, adapt=False)
        for name, value in _current(state, world, latent).items():
            if name not in kept:
                kept[name] = np.empty((settings.draws, *value.shape), value.dtype)
            kept[name][draw] = value
    return kept


def _priors(model: TfrModel) -> Priors:
    curve = model.transition
    pairs = (curve.pace, curve.end, *curve.shares, curve.onset)
    return Priors(
        np.array([(prior.mean, prior.sd, prior.rate) for prior in pairs]),
        np.array([curve.pace_range, curve.end_range]),
        np.array([getattr(model.distortion, name) for name in WORLD_NAMES["error"]]),
        np.array([getattr(model.recovery, name) for name in WORLD_NAMES["recovery"]]),
    )


def _start_world(rng: np.random.Generator, priors: Priors) -> tuple[World, Floats]:
    """Chains start far apart, so that R-hat can tell whether they have met."""
    mean = rng.normal(priors.normal_gamma[:, 0], priors.normal_gamma[:, 1])
    sd = np.sqrt(priors.normal_gamma[:, 2]) * rng.uniform(0.5, 1.5, 6)
    recovery = priors.recovery * rng.uniform(0.2, 0.9, 5)
    onset = np.array([mean[5], sd[5]])
    world = World(np.r_[mean[:5], 0.0], np.r_[sd[:5], 1.0], np.empty(6), onset, recovery)
    position = rng.uniform(0.1, 0.6, 6)
    position[[A, B]] *= 0.1  # steep slopes would put σ on its floor, where nothing guides them
    place_error(world.error, priors.error, position)
    return world, position


def _start_countries(
    rng: np.random.Generator, tfr: Floats, world: World, panel: Panel, priors: Priors
) -> State:
    raw, tfr = rng.normal(world.mean, world.sd, (tfr.shape[1], 6)), packs.padded(tfr)
    curves = packs.empty((5, tfr.shape[1]))
    to_curves(raw, priors.ranges, panel.start_range, curves)
    recovery = packs.full((2, tfr.shape[1]), world.recovery[:2, None])
    steps = packs.full((3, *panel.kind.shape), 0.0)
    return State(packs.full(tfr.shape, tfr), raw, curves, recovery, *steps)


def _current(state: State, world: World, latent: bool) -> dict[str, np.ndarray]:
    values = {
        name: getattr(world, field)[i]
        for field, names in WORLD_NAMES.items()
        for i, name in enumerate(names)
    }
    real = slice(len(state.raw))
    rows = state.curves[:, real], state.raw[:, 2:5].T, state.recovery[:, real]
    countries = np.vstack(rows, dtype=np.float32)
    names = (*CURVE_NAMES, "gamma1", "gamma2", "gamma3", "mu_c", "rho_c")
    values.update(zip(names, countries, strict=True))
    if latent:
        values["past"] = state.tfr.T[real].astype(np.float32)
    return values


@njit(cache=True, nogil=True)
def _sweep(
    rng: np.random.Generator,
    sweeps: int,
    state: State,
    world: World,
    panel: Panel,
    priors: Priors,
    position: Floats,
    tuning: _Tuning,
    fit_world: bool | None,
    latent: bool | None,
    adapt: bool,
) -> None:
    """Update the unknowns in turn, `sweeps` times; those that mix fast, in every second sweep.

    `fit_world` and `latent` are True or None: numba compiles no branch that a None rules out.
    """
    for sweep in range(sweeps):
        even = sweep % 2 == 0
        if even:
            sums, upper = step_sums(state.tfr, panel), priors.recovery
            update_recovery(
                rng, sums, panel.informs, state.recovery, world.recovery, upper, fit_world
            )
        if latent is not None:
            jointly = fit_world is not None and even
            update_past(rng, state, world, panel, priors, position, tuning.past, jointly, adapt)
            update_abrupt(rng, state, world, panel)
        if fit_world is not None and even:
            distortions(state.tfr, panel, state.curves, state.recovery, state.distortion)
            update_onset(rng, state.distortion, world, panel, priors)
            update_error(rng, state, world, panel, priors, position, tuning.error)
        step_weights(state.tfr, panel, world, state.weight)
        curves, hierarchy, shrinkage = tuning.curves, tuning.hierarchy, tuning.shrinkage
        update_transition(
            rng, state, world, panel, priors, curves, hierarchy, shrinkage, fit_world, adapt
        )
