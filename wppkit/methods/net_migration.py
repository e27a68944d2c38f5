"""The Bayesian hierarchical model of net migration rates (report II.E.1)."""

from typing import Any

import xarray as xr

from wppkit.core.checks import Kind
from wppkit.errors import InputError
from wppkit.methods._models import SHARE, Call, read, resumed, terms, world_of
from wppkit.projection.migration_rates import model
from wppkit.projection.migration_rates.limits import growth_records
from wppkit.projection.migration_rates.parameters import MigrationRates
from wppkit.projection.migration_rates.trajectories import project_rates

__all__ = ["ar1", "fit", "fit_places", "simulate"]
_RATE = Kind(-1, 5, "give net migrants per person, not per 100 or per 1,000")
_USUAL = 0.2  # no place's median rate a year is as large, either way


def ar1(rate: Any, mu: Any, phi: Any) -> Any:
    r"""The expected net migration rate one step on (report II.E.1).

    .. math:: \mathrm{E}\,r_{t+1} = \mu_c + \phi_c\,(r_t - \mu_c)

    `rate` and the long-run mean `mu` are net migrants per person, and `phi` lies between 0 and 1.
    Arguments broadcast, and keep their labels.

    >>> from wppkit.methods import net_migration
    >>> net_migration.ar1([0.010, -0.006], mu=0.002, phi=0.5).round(3)
    array([ 0.006, -0.002])
    """
    r, mu, phi = terms(rate=(rate, _RATE), mu=(mu, _RATE), phi=(phi, SHARE))
    return mu + phi * (r - mu)


def _call(series: Any, years: Any, parameters: Any, seed: Any, world: Any = None) -> Call:
    call = Call("migration", read(series, years, "net migration rate"), parameters, seed, world)
    model.check_rates(call.series, call.names)
    if (usual := abs(call.given).median("year").to_series()).max() > _USUAL:
        raise InputError(f"{usual.idxmax()}: the median rate is {usual.max():g}; {_RATE.rule}.")
    return call


def fit(
    series: Any, *, years: Any = None, parameters: Any = None, profile: str = "quick", seed: int = 1
) -> xr.Dataset:
    r"""Fit the world's parameters and every place's AR(1), by MCMC (report II.E.1).

    .. math:: r_{t+1} \sim N\left(\mu_c + \phi_c (r_t - \mu_c),\ \sigma_c^2\right), \qquad
        \mu_c \sim N(\lambda, \tau^2), \qquad \sigma_c^2 \sim \mathrm{IG}(a, b)

    `series` is net migrants per person a year, for two or more places. All its years are fitted:
    the reference periods of table II.3 A are not applied. The arguments are those of `tfr.fit`.

    Returns:
        The draws of `lambda`, `tau`, `a`, `b` and each place's `mu`, `phi` and `sigma`, for rates
        per step; the series as `observed`; and their `records` of growth by migration.

    >>> from wppkit.methods import net_migration
    >>> made_up = {"A": [0.004, 0.006, 0.003, 0.005], "B": [-0.002, -0.004, 0.001, -0.001]}
    >>> world = net_migration.fit(made_up, years=range(2020, 2024))
    >>> dict(world["phi"].sizes)
    {'chain': 2, 'draw': 400, 'location': 2}
    """
    call = _call(series, years, parameters, seed)
    rules = call.rules(MigrationRates)
    settings = rules.prior, call.chains(profile), call.seed, call.step
    world = model.fit_world(call.series, *settings, rules.shock_degrees_of_freedom)
    return call.posterior(world.assign(records=growth_records(call.series, rules, call.step)))


def fit_places(
    series: Any,
    world: xr.Dataset | None = None,
    *,
    years: Any = None,
    parameters: Any = None,
    seed: int = 1,
) -> xr.Dataset:
    r"""Fit further places against the posterior `world`, which stays as it is (report II.E.1).

    .. math:: (\mu_c, \phi_c, \sigma_c)^{(i)} \sim p(\,\cdot \mid r_c, \text{world}^{(i)})

    The default `world` is our own converged fit to the annual estimates of WPP 2024.
    `series` is net migrants per person a year. The arguments and the result are those of `fit`.

    >>> from wppkit.methods import net_migration
    >>> made_up = {"A": [0.004, 0.006, 0.003, 0.005], "B": [-0.002, -0.004, 0.001, -0.001]}
    >>> world = net_migration.fit(made_up, years=range(2020, 2024))
    >>> own = net_migration.fit_places({"C": [0.001, 0.002]}, world, years=[2022, 2023])
    >>> own["location"].item(), own["tau"].equals(world["tau"])
    ('C', True)
    """
    world = world_of(world, "migration", parameters)
    call = _call(series, years, parameters, seed, world)
    shared, prior = world.drop_dims("year", errors="ignore"), call.rules(MigrationRates).prior
    return call.posterior(model.fit_places(shared, call.series, prior, call.seed))


def simulate(
    posterior: xr.Dataset,
    end_year: int = 2100,
    trajectories: int = 1000,
    *,
    parameters: Any = None,
    seed: int = 1,
) -> xr.DataArray:
    r"""Future rates (location, year, trajectory), in net migrants per person a year (II.E.1).

    .. math:: r_{t+1} = \mu_c + \phi_c\,(r_t - \mu_c) + \sigma_c\,z_t

    Growth by migration over any window stays within the `records` of the places that the world
    was fitted to, which are narrow if those are few: `{"migration_rates.limit_years": None}` lifts
    the limits. The Gulf states keep their caps. The experts' paths of table II.3 B and C are not
    applied, and the places' migrants are not balanced.

    >>> from wppkit.methods import net_migration
    >>> made_up = {"A": [0.004, 0.006, 0.003, 0.005], "B": [-0.002, -0.004, 0.001, -0.001]}
    >>> paths = net_migration.simulate(net_migration.fit(made_up, years=range(2020, 2024)), 2030)
    >>> paths.shape, bool(paths.sel(location="A").mean() > paths.sel(location="B").mean())
    ((2, 7, 1000), True)
    """
    call, draws = resumed("migration", posterior, parameters, seed)
    rules, (years, count) = call.rules(MigrationRates), call.future(end_year, trajectories)
    records = draws["records"][:, : (rules.limit_years or 0) // call.step]
    return call.labelled(project_rates(draws, call.series, records, rules, years, count, call.seed))
