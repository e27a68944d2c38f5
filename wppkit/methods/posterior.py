"""Look into a posterior: that of `tfr`, `e0` or `net_migration`, or a run's."""

from typing import Any

import xarray as xr

from wppkit.errors import InputError
from wppkit.inference import diagnostics

__all__ = ["convergence", "to_arviz"]


def _draws(posterior: Any) -> xr.Dataset:
    if not isinstance(posterior, xr.Dataset) or not {"chain", "draw"} <= {*posterior.dims}:
        raise InputError("A posterior is a Dataset by `chain` and `draw`, as `fit` returns.")
    return posterior[[name for name, values in posterior.items() if "draw" in values.dims]]


def to_arviz(posterior: xr.Dataset) -> Any:
    r"""The posterior of a model of the report's Part II (II.A, II.C, II.E) as `InferenceData`.

    .. math:: \theta^{(\text{chain},\,\text{draw})} \sim p(\theta \mid y)

    The draws keep their units and labels, and go to the group `posterior`. The series and all
    else go to `constant_data`.

    >>> from wppkit.methods import net_migration, posterior
    >>> made_up = {"A": [0.004, 0.006, 0.003, 0.005], "B": [-0.002, -0.004, 0.001, -0.001]}
    >>> data = posterior.to_arviz(net_migration.fit(made_up, years=range(2020, 2024)))
    >>> import arviz
    >>> arviz.summary(data, var_names=["phi"]).index.tolist()
    ['phi[A]', 'phi[B]']
    """
    draws = _draws(posterior).transpose("chain", "draw", ...)
    rest = posterior.drop_dims(["chain", "draw"])
    return diagnostics.load_arviz().InferenceData(posterior=draws, constant_data=rest)


def convergence(posterior: xr.Dataset) -> diagnostics.Convergence:
    r"""Whether the chains of a model of II.A, II.C or II.E have converged; print it for a verdict.

    .. math:: \hat R \le 1.01 \text{ and } \mathrm{ESS} \ge 400 \text{ for the world}, \qquad
        \hat R \le 1.05 \text{ for 99 \% of the places' parameters}

    The limits are wppkit's own, not the report's. R-hat has no unit, and ESS is in draws.

    >>> from wppkit.methods import net_migration, posterior
    >>> made_up = {"A": [0.004, 0.006, 0.003, 0.005], "B": [-0.002, -0.004, 0.001, -0.001]}
    >>> world = net_migration.fit(made_up, years=range(2020, 2024), parameters={"chains.draws": 20})
    >>> posterior.convergence(world).converged
    False
    """
    return diagnostics.convergence(diagnostics.diagnose(_draws(posterior)))
