"""When a run's places follow the stored world posteriors, so that no world has to be fitted."""

import xarray as xr

from wppkit import Run
from wppkit.data.models import world_posteriors

_TITLES = {"tfr": "fertility", "e0": "life expectancy", "migration": "migration"}


def of(run: Run, model: str) -> xr.Dataset | None:
    """The stored world of "tfr", "e0" or "migration" that the run follows; None if it fits one.

    It fits one if its data make a world of their own, if `refit_world` is set, or if its method or
    parameters differ from the stored fit's in anything that the fit depends on.
    """
    if not run.borrows_world:
        return None
    return world_posteriors.serving(model, run.world.settings.dataset, run.world.revision)


def is_enough(run: Run) -> bool:
    """Whether the run's projection fits no world, and takes nothing from another data set."""
    world = run.world
    return run.borrows_world and world_posteriors.are_enough(world.settings.dataset, world.revision)


def fertility_norm() -> xr.DataArray | None:
    """The stored global norm of fertility by age, unless the default method's file has changed."""
    default = Run()
    found = world_posteriors.serving("fertility_norm", default.settings.dataset, default.revision)
    return None if found is None else found["norm"]


def note(run: Run) -> str:
    """A sentence on where the world parameters come from; empty if the run could borrow none."""
    if not run.borrows_world or run.settings.inputs == "given":
        return ""
    stored = [title for model, title in _TITLES.items() if of(run, model) is not None]
    fitted = [title for title in _TITLES.values() if title not in stored]
    source = "wppkit's stored fit to the estimates of WPP 2024"
    anew = f"fitted anew to {run.world.settings.dataset}, as no stored fit has these settings"
    if not (stored and fitted):
        return f"The world parameters are {f'from {source}' if stored else anew}."
    return (
        f"The world parameters of {' and '.join(stored)} are from {source}. "
        f"Those of {' and '.join(fitted)} are {anew}."
    )
