"""The Bayesian hierarchical model of female life expectancy, and the sex gap (report II.C)."""

from dataclasses import astuple
from typing import Any

import xarray as xr

from wppkit.config.parameters import expanded, merge
from wppkit.core.checks import COUNT, E0, POSITIVE
from wppkit.core.types import SEXES
from wppkit.data.models.world_posteriors import GAP_TERMS
from wppkit.errors import InputError
from wppkit.inference.series import check_series
from wppkit.methods._models import Call, read, resumed, terms, world_of
from wppkit.projection.e0 import female, gains, sex_gap
from wppkit.projection.e0.parameters import LifeExpectancy, Prior
from wppkit.projection.e0.trajectories import project_life_expectancy

__all__ = ["double_logistic_gain", "fit", "fit_places", "simulate"]
_ANCHOR = "life_expectancy.sex_gap.anchor_year"


def double_logistic_gain(
    e0: Any, delta1: Any, delta2: Any, delta3: Any, delta4: Any, k: Any, z: Any
) -> Any:
    r"""The expected gain in female life expectancy in one step, in years (report II.C.1).

    .. math:: g(e) = \frac{k}{1 + \exp\left(-\frac{2 \ln 9}{\Delta_2}
        (e - \Delta_1 - \Delta_2/2)\right)}
        + \frac{z - k}{1 + \exp\left(-\frac{2 \ln 9}{\Delta_4}
        (e - \Delta_1 - \Delta_2 - \Delta_3 - \Delta_4/2)\right)}

    Gains rise from `delta1` on, over `delta2`, to the largest gain `k`. They stay there for
    `delta3`, and fall over `delta4` to the lasting gain `z`. Arguments broadcast, and keep their
    labels.

    >>> from wppkit.methods import e0
    >>> e0.double_logistic_gain([40, 60, 95], 13, 41, 10, 20, k=0.55, z=0.125).round(2)
    array([0.37, 0.5 , 0.13])
    """
    rise = {"delta1": (delta1, COUNT), "delta2": (delta2, POSITIVE), "delta3": (delta3, COUNT)}
    fall = {"delta4": (delta4, POSITIVE), "k": (k, COUNT), "z": (z, COUNT)}
    return gains.gain_curve(*terms(e0=(e0, E0), **rise, **fall))


def _observations(call: Call) -> tuple[xr.Dataset, xr.DataArray, Prior]:
    """The gains, their limits and their prior, as `female` takes them."""
    rules, women = call.rules(LifeExpectancy), call.series.sel(sex="female", drop=True)
    for sex, own in zip(SEXES, call.series.transpose("sex", ...), strict=False):
        check_series(own, f"{sex} life expectancy", low=1, high=120, at_least=1, names=call.names)
    observed = gains.observed_gains(women, rules, call.step, names=call.names)
    return observed, female.country_limits(rules, list(call.names)), rules.prior


def fit(
    series: Any, *, years: Any = None, parameters: Any = None, profile: str = "quick", seed: int = 1
) -> xr.Dataset:
    r"""Fit the world's curve of gains and every place's own, and the sex gap (report II.C.1-2).

    .. math:: e_{t+1} = e_t + g(e_t) + \varepsilon_t, \qquad
        \varepsilon_t \sim N\left(0, (\omega\,s(e_t))^2\right)

    Every place informs the world, and there is no term for HIV. The years 2020 to 2023
    (`life_expectancy.excluded_years`) and outlying gains are left out. A place whose label is a
    UN country has its limits of table II.2. If the series start after the sex gap's `anchor_year`,
    their first year takes its place. The other arguments are those of `tfr.fit`.

    Args:
        series: Life expectancy at birth in years. A Series, or a column for each place, is taken
            as women's. For both sexes give the columns `female` and `male`, the columns (place,
            sex), or a DataArray (location, sex, year).

    Returns:
        The draws of `world_mean`, `world_sd`, `omega` and each place's `curve`, with k and z per
        step; the series as `observed`; and for both sexes the estimates of the `sex_gap` model.

    >>> from wppkit.methods import e0
    >>> made_up = {"A": [55, 57.5, 60.5, 62.5, 65], "B": [74, 75.5, 76.5, 78, 79]}
    >>> world = e0.fit(made_up, years=range(1995, 2020, 5))
    >>> world["curve"].dims, world["parameter"].values.tolist()[-3:]
    (('chain', 'draw', 'location', 'parameter'), ['delta4', 'k', 'z'])
    """
    call = Call("e0", read(series, years, "life expectancy", by_sex=True), parameters, seed)
    world = female.fit_world(*_observations(call), call.chains(profile), call.seed)
    if "male" in call.series["sex"]:
        rules = call.rules(LifeExpectancy)
        both = call.series.sel(year=rules.is_fitted(call.series["year"]))
        if (first := int(call.series["year"][0])) > rules.sex_gap.anchor_year:
            call.changes = merge(call.changes, expanded({_ANCHOR: first}))
        coefficients, *errors, _ = astuple(sex_gap.fit_sex_gap(both, rules.sex_gap, call.step))
        world["sex_gap"] = xr.DataArray([*coefficients, *errors], {"term": GAP_TERMS})
    return call.posterior(world)


def fit_places(
    series: Any,
    world: xr.Dataset | None = None,
    *,
    years: Any = None,
    parameters: Any = None,
    seed: int = 1,
) -> xr.Dataset:
    r"""Fit further places against the posterior `world`, which stays as it is (report II.C.1).

    .. math:: \theta_c^{(i)} \sim p(\theta_c \mid e_c, \text{world}^{(i)})

    The default `world` is our own converged fit to the annual estimates of WPP 2024.
    `series` is in years of life. The places share the world's model of the sex gap. The arguments
    and the result are those of `fit`.

    >>> from wppkit.methods import e0
    >>> made_up = {"A": [55, 57.5, 60.5, 62.5, 65], "B": [74, 75.5, 76.5, 78, 79]}
    >>> world = e0.fit(made_up, years=range(1995, 2020, 5))
    >>> own = e0.fit_places({"C": [68, 70, 71.5]}, world, years=[2005, 2010, 2015])
    >>> own["location"].item(), own["omega"].equals(world["omega"])
    ('C', True)
    """
    own = read(series, years, "life expectancy", by_sex=True)
    world = world_of(world, "e0", parameters)
    call = Call("e0", own, parameters, seed, world)
    shared = world.drop_dims(["year", "sex"], errors="ignore")
    return call.posterior(female.fit_places(shared, *_observations(call), call.seed))


def simulate(
    posterior: xr.Dataset,
    end_year: int = 2100,
    trajectories: int = 1000,
    *,
    parameters: Any = None,
    seed: int = 1,
) -> xr.DataArray:
    r"""Future life expectancy (location, sex, year, trajectory), in years (report II.C.1-2).

    .. math:: e^F_{t+1} = e^F_t + g(e^F_t) + \varepsilon_t, \qquad e^M_t = e^F_t - G_t

    The gap G follows its regression on the last gap and on female life expectancy, and a random
    walk at the highest levels. There are as many sexes as were given. A UN country in
    `life_expectancy.crises` whose series ends in 2023 recovers as in II.C.6.

    >>> from wppkit.methods import e0
    >>> made_up = {"A": [55, 57.5, 60.5, 62.5, 65], "B": [74, 75.5, 76.5, 78, 79]}
    >>> paths = e0.simulate(e0.fit(made_up, years=range(1995, 2020, 5)), 2050)
    >>> paths.shape, bool(70 < paths.sel(location="A", year=2050).median() < 80)
    ((2, 1, 7, 1000), True)
    """
    call, draws = resumed("e0", posterior, parameters, seed)
    sexes, past = call.series["sex"].values, call.series.reindex(sex=list(SEXES))
    if "male" in sexes and "sex_gap" not in draws:
        raise InputError("To simulate men, the world must be fitted to both sexes.")
    # Without men the gap is a placeholder: women's paths do not depend on it.
    given = draws["sex_gap"].values.tolist() if "male" in sexes else [0.0] * 5 + [1.0] * 3
    past = past if "male" in sexes else past.fillna(past.sel(sex="female", drop=True))
    gap = sex_gap.GapFit(tuple(given[:5]), given[5], given[6], given[7], call.step)
    rules, (years, count) = call.rules(LifeExpectancy), call.future(end_year, trajectories)
    paths = project_life_expectancy(draws, gap, past, rules, years, count, call.seed)
    return call.labelled(paths.sel(sex=sexes))
