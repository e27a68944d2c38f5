"""One Markov chain of the fertility model: its start, its sweeps and the draws it keeps."""

from collections.abc import Mapping

import numpy as np
from numba import njit

from wppkit.core.types import Floats
from wppkit.projection.sampling.chains import ChainSettings
from wppkit.projection.sampling.steps import Proposals, new_proposals
from wppkit.projection.tfr.likelihood import Panel, World, distortions, step_weights
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.past import Tuning, update_past
from wppkit.projection.tfr.recovery import (
    step_sums,
    update_recovery_countries,
    update_recovery_world,
)
from wppkit.projection.tfr.transition import (
    Priors,
    State,
    error_information,
    place_error,
    to_curves,
    update_curves,
    update_error,
    update_hierarchy,
    update_onset,
)

# The names in the posterior of the entries of each field of `World`.
WORLD_NAMES = {
    "mean": ("chi", "D4", "alpha1", "alpha2", "alpha3"),
    "sd": ("psi", "delta4", "delta1", "delta2", "delta3"),
    "error": ("sigma0", "a", "b", "S", "c", "phi"),
    "onset": ("m_tau", "s_tau"),
    "recovery": ("mu", "rho", "sigma_mu", "sigma_rho", "sigma_eps"),
}
CURVE_NAMES = ("d", "U", "Delta1", "Delta3", "Delta4")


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
    state = _start_countries(rng, tfr, world, panel, priors)
    curve_proposals = new_proposals(state.raw, 0.2)
    error_proposals = new_proposals(position[None], 0.01)
    tuning = Tuning(tfr.copy(), np.ones(tfr.shape[1]), np.zeros(1))

    def advance(sweeps: int, draw: int, adapt: bool) -> None:
        if given is not None:
            for field, names in WORLD_NAMES.items():
                getattr(world, field)[: len(names)] = [given[name][draw] for name in names]
        proposals = curve_proposals, error_proposals
        switches = given is None, latent, adapt
        _sweep(rng, sweeps, state, world, panel, priors, position, *proposals, tuning, *switches)

    for done in range(0, settings.warmup, settings.thin):
        sweeps = min(settings.thin, settings.warmup - done)
        advance(sweeps, done // settings.thin % settings.draws, adapt=True)
        if given is None:
            information = error_information(state, world, panel, priors, position)
            error_proposals.factor[0] = np.linalg.cholesky(np.linalg.inv(information))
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
    position[1:3] *= 0.1  # steep slopes would put σ on its floor, where nothing guides them
    place_error(world, priors, position)
    return world, position


def _start_countries(
    rng: np.random.Generator, tfr: Floats, world: World, panel: Panel, priors: Priors
) -> State:
    countries = tfr.shape[1]
    raw = rng.normal(world.mean, world.sd, (countries, 6))
    curves = np.empty((5, countries))
    to_curves(raw, priors.ranges, panel.start_range, curves)
    recovery = np.repeat(world.recovery[:2, None], countries, axis=1)
    distortion, weight = np.empty(panel.kind.shape), np.empty(panel.kind.shape)
    return State(tfr.copy(), raw, curves, recovery, distortion, weight)


def _current(state: State, world: World, latent: bool) -> dict[str, np.ndarray]:
    values = {
        name: getattr(world, field)[i]
        for field, names in WORLD_NAMES.items()
        for i, name in enumerate(names)
    }
    countries = np.vstack([state.curves, state.raw[:, 2:5].T, state.recovery]).astype(np.float32)
    names = (*CURVE_NAMES, "gamma1", "gamma2", "gamma3", "mu_c", "rho_c")
    values.update(zip(names, countries, strict=True))
    if latent:
        values["past"] = state.tfr.T.astype(np.float32)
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
    curve_proposals: Proposals,
    error_proposals: Proposals,
    tuning: Tuning,
    fit_world: bool,
    latent: bool,
    adapt: bool,
) -> None:
    """Update every unknown in turn, `sweeps` times."""
    for _ in range(sweeps):
        sums = step_sums(state.tfr, panel)
        if fit_world:
            update_recovery_world(
                rng, sums, panel.informs, state.recovery, world.recovery, priors.recovery
            )
        update_recovery_countries(rng, sums, state.recovery, world.recovery)
        if latent:
            update_past(rng, state, world, panel, tuning, adapt)
        distortions(state.tfr, panel, state.curves, state.recovery, state.distortion)
        if fit_world:
            update_onset(rng, state.distortion, world, panel, priors)
            update_error(rng, state, world, panel, priors, position, error_proposals)
        step_weights(state.tfr, panel, world, state.weight)
        update_curves(rng, state, world, panel, priors, curve_proposals, adapt)
        for _ in range(3 if fit_world else 0):
            update_hierarchy(rng, state.raw, world, panel.informs, priors)
