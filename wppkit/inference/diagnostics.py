"""Whether the chains have converged, by ArviZ's rank-normalised R-hat and bulk ESS."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from wppkit._internal.libraries import load_arviz

WORLD_R_HAT = 1.01
WORLD_ESS = 400
COUNTRY_R_HAT = 1.05
COUNTRY_SHARE = 0.99


def diagnose(posterior: xr.Dataset) -> xr.Dataset:
    """Replace `chain` and `draw` by `statistic`: mean, sd, r_hat and ess_bulk.

    Variables without draws are dropped. A value that is the same in every draw, or is NaN, was
    not sampled, and has NaN diagnostics. ESS is computed for world parameters only, which are
    those without a `location`. A single chain is compared with itself, half against half.
    """
    arviz, result = load_arviz(), {}
    for name, variable in posterior.data_vars.items():
        if "draw" not in variable.dims:
            continue
        variable = variable.transpose(..., "chain", "draw")
        draws = variable.to_numpy().astype(float)
        if draws.shape[-2] == 1:
            half = draws.shape[-1] // 2
            draws = draws[..., : 2 * half].reshape(*draws.shape[:-2], 2, half)
        table = np.full((*draws.shape[:-2], 4), np.nan)
        for index in np.ndindex(draws.shape[:-2]):
            chains = draws[index]
            table[index][:2] = chains.mean(), chains.std()
            if np.ptp(chains) > 0:
                with np.errstate(divide="ignore", invalid="ignore"):
                    r_hat = arviz.rhat(chains)
                    table[index][2] = np.inf if np.isnan(r_hat) else r_hat
                    if "location" not in variable.dims:
                        table[index][3] = arviz.ess(chains)
        result[name] = ((*variable.dims[:-2], "statistic"), table)
    coords = posterior.drop_dims(["chain", "draw"]).coords
    labelled = xr.Dataset(result, {"statistic": ["mean", "sd", "r_hat", "ess_bulk"]})
    return labelled.assign_coords({name: coords[name] for name in labelled.dims if name in coords})


def world_table(diagnostics: xr.Dataset) -> pd.DataFrame:
    """One row for each world parameter in the result of `diagnose`."""
    rows = {}
    for name, variable in diagnostics.data_vars.items():
        if "location" in variable.dims:
            continue
        for index in np.ndindex(variable.shape[:-1]):
            labels = [
                str(variable[dim].values[i]) for dim, i in zip(variable.dims, index, strict=False)
            ]
            rows[f"{name}[{', '.join(labels)}]" if labels else str(name)] = variable.values[index]
    columns = diagnostics["statistic"].to_numpy()
    table = pd.DataFrame(list(rows.values()), index=list(rows), columns=columns, dtype=float)
    return table.rename_axis("parameter")


@dataclass(frozen=True)
class Convergence:
    """The worst diagnostics of a fit; NaN where it has no parameter of that kind."""

    world_r_hat: float
    world_ess: float
    country_share: float  # of country parameters with R-hat at most COUNTRY_R_HAT

    @property
    def converged(self) -> bool:
        """Whether every threshold is met."""
        return not (
            self.world_r_hat > WORLD_R_HAT
            or self.world_ess < WORLD_ESS
            or self.country_share < COUNTRY_SHARE
        )

    def __str__(self) -> str:
        facts = []
        if not np.isnan(self.world_r_hat):
            facts.append(
                f"Among the world parameters the largest R-hat is {self.world_r_hat:.3f} (limit "
                f"{WORLD_R_HAT}) and the smallest effective sample is {self.world_ess:.0f} "
                f"({WORLD_ESS} needed)."
            )
        if not np.isnan(self.country_share):
            facts.append(
                f"{100 * self.country_share:.1f} % of the country parameters have an R-hat of at "
                f"most {COUNTRY_R_HAT} ({100 * COUNTRY_SHARE:.0f} % needed)."
            )
        if self.converged:
            return " ".join(["The fit has converged.", *facts])
        return " ".join(["The fit has not converged: its results are a preview.", *facts])


def convergence(diagnostics: xr.Dataset) -> Convergence:
    """Judge the result of `diagnose`. `str()` of the verdict is a statement for the reader."""
    world = world_table(diagnostics)
    r_hats = [
        variable.sel(statistic="r_hat").to_numpy().ravel()
        for variable in diagnostics.data_vars.values()
        if "location" in variable.dims
    ]
    countries = pd.Series(np.concatenate([[], *r_hats])).dropna()
    return Convergence(
        float(world["r_hat"].max()),
        float(world["ess_bulk"].min()),
        float((countries <= COUNTRY_R_HAT).mean()),
    )
