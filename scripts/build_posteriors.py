"""Rebuild the embedded world posteriors: python scripts/build_posteriors.py

It needs `wppkit data fetch wpp2024`, and the fits of the full profile, which it takes from the
store or runs. A fit that has not converged is refused.
"""

import dataclasses
import json
from importlib.metadata import version

import xarray as xr

from wppkit import Run
from wppkit._internal import atomic
from wppkit.config import parameters
from wppkit.data.models import world_posteriors
from wppkit.inference.diagnostics import convergence
from wppkit.run import e0, migration, patterns, tfr

DATASET, PROFILE, SEED = "wpp2024", "full", 1
METHODS = ("wpp2024", "wpp2024_as_run")
MODELS = {"tfr": tfr, "e0": e0, "migration": migration}
CREDIT = (
    "Parameters fitted by wppkit, not by the United Nations, to the estimates of World Population "
    "Prospects 2024 (United Nations, DESA, Population Division; CC BY 3.0 IGO)."
)


def served(method: str, model: str) -> list[dict]:
    """The method's settings on the full data, and its adaptations to the starter."""
    worlds = [Run(DATASET, method=method), Run("starter", method=method)]
    if method == world_posteriors.DEFAULT_METHOD:
        worlds.append(Run("starter"))
    return [world_posteriors.settings(model, w.settings.dataset, w.revision) for w in worlds]


def content(run: Run, model: str) -> xr.Dataset:
    """What a place needs of the world: the draws, and the fits and limits that go with them."""
    if model == "fertility_norm":
        return patterns.fertility_norm(run).reset_coords(drop=True).to_dataset(name="norm")
    stages = MODELS[model]
    if not (verdict := convergence(stages.diagnostics(run))).converged:
        raise SystemExit(f"{model}, {run.method}: {verdict}")
    world = stages.world_posterior(run).assign_attrs(seed=SEED, convergence=str(verdict))
    if model == "e0":
        coefficients, *rest, _ = dataclasses.astuple(e0.sex_gap(run))
        world["sex_gap"] = xr.DataArray(
            [*coefficients, *rest], {"term": world_posteriors.GAP_TERMS}
        )
    if model == "migration":
        world = world.assign(records=migration.records(run))
    return world if model == "tfr" else world.assign_coords(informing=stages.informing(run))


def stored(run: Run, model: str) -> xr.Dataset:
    """A model's world with its provenance."""
    return content(run, model).assign_attrs(
        model=model,
        method=run.method,
        dataset=DATASET,
        profile=PROFILE,
        wppkit=version("wppkit"),
        sources=json.dumps(run.data.sources),
        credit=CREDIT,
    )


def main() -> None:
    worlds: dict[str, tuple[xr.Dataset, list[dict]]] = {}
    for method in (name for name in METHODS if name in parameters.names("revisions")):
        for model in world_posteriors.FITTED_BY:
            serves, default = served(method, model), f"{model}-{world_posteriors.DEFAULT_METHOD}"
            if default in worlds and serves[0] == worlds[default][1][0]:
                worlds[default][1].extend(s for s in serves if s not in worlds[default][1])
            else:
                run = Run(DATASET, PROFILE, SEED, method=method)
                worlds[f"{model}-{method}"] = stored(run, model), serves
    world_posteriors.FOLDER.mkdir(exist_ok=True)
    for name, (world, serves) in worlds.items():
        with atomic.replacing(file := world_posteriors.FOLDER / f"{name}.nc") as draft:
            world = world.assign_attrs(serves=json.dumps(serves)).drop_encoding()
            world.to_netcdf(draft, engine="h5netcdf")
        print(
            f"{file.name}, {file.stat().st_size / 1e6:.2f} MB. {world.attrs.get('convergence', '')}"
        )
    for file in world_posteriors.FOLDER.glob("*.nc"):
        if file.stem not in worlds:
            file.unlink()


if __name__ == "__main__":
    main()
