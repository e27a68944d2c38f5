"""The Bayesian hierarchical model of total fertility (report II.A).

`fit`, `fit_places` and `simulate` are called in the same way in `e0` and `net_migration`.
"""

from typing import Any

import numpy as np
import xarray as xr

from wppkit.core.checks import COUNT, POSITIVE, TFR
from wppkit.data import places
from wppkit.data.evidence.total_fertility import country_pairs
from wppkit.errors import InputError
from wppkit.methods._models import SHARE, Call, read, resumed, terms, world_of
from wppkit.projection.logistic import logistic
from wppkit.projection.tfr.fit import fit_countries, fit_world
from wppkit.projection.tfr.model import TfrModel
from wppkit.projection.tfr.trajectories import project

__all__ = ["double_logistic_decline", "fit", "fit_places", "phase3_ar1", "simulate"]


def double_logistic_decline(tfr: Any, d: Any, U: Any, delta1: Any, delta3: Any, delta4: Any) -> Any:
    r"""The expected fall of total fertility in one step of phase II (report II.A).

    .. math:: g(f) = \frac{d}{1 + \exp\left(-\frac{2 \ln 9}{\Delta_3}
        (f - \Delta_4 - \Delta_3/2)\right)}
        - \frac{d}{1 + \exp\left(-\frac{2 \ln 9}{\Delta_1} (f - U + \Delta_1/2)\right)}

    It is 0 at or below one child, and never negative. All is in children per woman. Arguments
    broadcast, and keep their labels.

    Args:
        tfr: The level f.
        d: The largest fall in a step. A posterior's `d` is per year.
        U: The level at the onset, which is the sum of the four Deltas.
        delta1: The range of f over which the decline gathers pace.
        delta3: The range over which it slows down.
        delta4: The level at which it has nearly stopped.

    >>> from wppkit.methods import tfr
    >>> tfr.double_logistic_decline([6.5, 4.5, 1.8], 0.12, 6.5, 1.0, 1.5, 1.8).round(3)
    array([0.012, 0.119, 0.012])
    """
    widths = {"delta1": (delta1, POSITIVE), "delta3": (delta3, POSITIVE), "delta4": (delta4, TFR)}
    f, d, U, delta1, delta3, delta4 = terms(tfr=(tfr, TFR), d=(d, COUNT), U=(U, TFR), **widths)
    fall = logistic((f - delta4 - delta3 / 2) / delta3) - logistic((f - U + delta1 / 2) / delta1)
    return np.maximum(d * fall, 0) * (f > 1)


def phase3_ar1(tfr: Any, mu: Any, rho: Any) -> Any:
    r"""The expected total fertility one step on in phase III, after the transition (report II.A).

    .. math:: \mathrm{E}\,f_{t+1} = \mu_c + \rho_c\,(f_t - \mu_c)

    `tfr` and the long-run level `mu` are in children per woman, and `rho` lies between 0 and 1.

    >>> from wppkit.methods import tfr
    >>> float(tfr.phase3_ar1(1.0, mu=2.0, rho=0.75))
    1.25
    """
    f, mu, rho = terms(tfr=(tfr, TFR), mu=(mu, TFR), rho=(rho, SHARE))
    return mu + rho * (f - mu)


def _call(series: Any, years: Any, parameters: Any, seed: Any, world: Any = None) -> Call:
    call = Call("tfr", read(series, years, "total fertility"), parameters, seed, world)
    for code, row in zip(call.names, call.series.notnull().to_numpy(), strict=True):
        if call.step not in np.diff(call.series["year"][row]):
            raise InputError(
                f"{call.names[code]}: total fertility needs two values that are one step, "
                f"{call.step} years, apart. Interpolate the series to evenly spaced years."
            )
    return call


def fit(
    series: Any, *, years: Any = None, parameters: Any = None, profile: str = "quick", seed: int = 1
) -> xr.Dataset:
    r"""Fit the world's parameters and every place's own, by MCMC (report II.A).

    .. math:: f_{t+1} = f_t - g(f_t) + \varepsilon_t \quad \text{in phase II}, \qquad
        f_{t+1} = \mu_c + \rho_c\,(f_t - \mu_c) + \varepsilon_t \quad \text{in phase III}

    Every place informs the world, and its past is taken as known. For one place or a few, use
    `fit_places`.

    Args:
        series: Children per woman by year, with NaN in gaps: a Series, a DataFrame or dict with a
            column for each place, or a DataArray (location, year). The years set the step.
        years: The years of values that have no labels.
        parameters: Changes to WPP 2024's settings, such as `{"tfr.model.floor": 0.8}`, and to the
            profile's, such as `{"chains.draws": 500}`. They carry over to `fit_places` and
            `simulate`.
        profile: "quick" for a preview with short chains, or "full". See `posterior.convergence`.
        seed: The seed of the chains.

    Returns:
        The draws (chain, draw[, location]), each place's phases, and the series as `observed`.
        A place's curve is `d`, `U`, `Delta1`, `Delta3` and `Delta4`; its AR(1), `mu_c` and `rho_c`.

    >>> from wppkit.methods import tfr
    >>> made_up = {"A": [6.8, 6.5, 5.8, 4.9, 4.1], "B": [6.0, 5.2, 4.1, 3.2, 2.6]}
    >>> world = tfr.fit(made_up, years=range(2000, 2025, 5))
    >>> dict(world["d"].sizes), world["location"].values.tolist()
    ({'chain': 2, 'draw': 100, 'location': 2}, ['A', 'B'])
    """
    call = _call(series, years, parameters, seed)
    settings = call.rules(TfrModel), call.chains(profile), call.seed
    return call.posterior(fit_world(call.series, *settings, step=call.step, names=call.names))


def fit_places(
    series: Any,
    world: xr.Dataset | None = None,
    *,
    years: Any = None,
    parameters: Any = None,
    seed: int = 1,
) -> xr.Dataset:
    r"""Fit further places against the posterior `world`, which stays as it is (report II.A).

    .. math:: \theta_c^{(i)} \sim p(\theta_c \mid f_c, \text{world}^{(i)})

    The default `world` is our own converged fit to the annual estimates of WPP 2024.
    `series` is in children per woman, on the world's step. A place's draws do not depend on the
    others. The arguments and the result are those of `fit`.

    >>> from wppkit.methods import tfr
    >>> made_up = {"A": [6.8, 6.5, 5.8, 4.9, 4.1], "B": [6.0, 5.2, 4.1, 3.2, 2.6]}
    >>> world = tfr.fit(made_up, years=range(2000, 2025, 5))
    >>> own = tfr.fit_places({"C": [5.9, 5.5, 4.8]}, world, years=[2010, 2015, 2020])
    >>> own["location"].item(), own["chi"].equals(world["chi"])
    ('C', True)
    """
    world = world_of(world, "tfr", parameters)
    call = _call(series, years, parameters, seed, world)
    model = call.rules(TfrModel)
    return call.posterior(fit_countries(call.series, world, model, call.seed, names=call.names))


def simulate(
    posterior: xr.Dataset,
    end_year: int = 2100,
    trajectories: int = 1000,
    *,
    parameters: Any = None,
    seed: int = 1,
) -> xr.DataArray:
    r"""Future total fertility (location, year, trajectory), in children per woman (report II.A).

    .. math:: f_{t+1} \sim N\left(f_t - g(f_t) + \phi\,\varepsilon_{t-1},\ \sigma(f_t)^2\right)

    Each trajectory takes one draw of the `posterior` of `fit` or `fit_places`, and follows
    `phase3_ar1` once it has reached Delta 4 and risen. The term in phi needs
    `tfr.model.carry_distortion`. Shocks are correlated between places, and more so between those
    whose labels are UN countries of one subregion.

    >>> from wppkit.methods import tfr
    >>> made_up = {"A": [6.8, 6.5, 5.8, 4.9, 4.1], "B": [6.0, 5.2, 4.1, 3.2, 2.6]}
    >>> paths = tfr.simulate(tfr.fit(made_up, years=range(2000, 2025, 5)), 2050)
    >>> paths.shape, bool(1.5 < paths.sel(location="A", year=2050).median() < 3)
    ((2, 6, 1000), True)
    """
    call, draws = resumed("tfr", posterior, parameters, seed)
    (years, count), model = call.future(end_year, trajectories), call.rules(TfrModel)
    pairs = country_pairs(places.describe(call.names), fetched=False)
    return call.labelled(project(draws, model, int(years[-1]), count, call.seed, pairs))
