"""Options that go beyond the UN's method: chosen on the earlier cuts, and judged on the last."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from wppkit import Run
from wppkit.run.validation import backtest, hindcast

UN_METHOD = "The UN's method"
_RESAMPLES = 2000


class Option(NamedTuple):
    """The quantity that an option is meant to improve, and its changes to a run's parameters."""

    quantity: str
    parameters: dict[str, Any]


OPTIONS = {
    f"Heavy-tailed migration, ν = {degrees}": Option(
        "net_migration", {"migration_rates": {"shock_degrees_of_freedom": degrees}}
    )
    for degrees in (5, 3, 2)
}


def _cases(run: Run, options: Mapping[str, Option], last_years: list[int]) -> pd.DataFrame:
    """The cases of the options and of the UN's method, up to ten years ahead.

    At that horizon no outcome of an earlier cut lies after the last cut.
    """
    parts = []
    for quantity in dict.fromkeys(option.quantity for option in options.values()):
        own = {name: o.parameters for name, o in options.items() if o.quantity == quantity}
        for name in (UN_METHOD, *own):
            for last in last_years:
                earlier = hindcast.of(run, last)
                varied = earlier.with_parameters(own[name]) if name in own else earlier
                parts.append(
                    backtest.cases(run, varied, quantity, naive=False).assign(forecast=name)
                )
    rows = pd.concat(parts, ignore_index=True)
    return rows[rows["horizon"] <= backtest.GOAL_HORIZON]


def _table(rows: pd.DataFrame) -> pd.DataFrame:
    """`backtest.summary`, and the per cent `Change` of the CRPS with its 95 % interval.

    The interval comes from resampling the countries.
    """
    table = backtest.summary(rows, "quantity", "forecast").drop(columns="Bias")
    by_country = rows.groupby(["quantity", "forecast", "location"])["crps"].sum()
    changes = []
    for quantity, name in table.index:
        own, plain = (by_country[quantity][key].to_numpy() for key in (name, UN_METHOD))
        drawn = np.random.default_rng(0).integers(own.size, size=(_RESAMPLES, own.size))
        ratios = own[drawn].sum(axis=1) / plain[drawn].sum(axis=1)
        changes.append([own.sum() / plain.sum(), *np.quantile(ratios, [0.025, 0.975])])
    table[["Change", "From", "To"]] = 100 * (np.array(changes) - 1)
    return table


def trials(run: Run, options: Mapping[str, Option] = OPTIONS) -> pd.DataFrame:
    """The scores of every option (quantity, forecast) on all the cuts but the last."""
    return _table(_cases(run, options, backtest.cuts(run)[:-1]))


def chosen(tried: pd.DataFrame) -> list[str]:
    """Each quantity's option with the lowest CRPS in `trials`, if it beats the UN's method."""
    best = tried["CRPS"].unstack("quantity").idxmin()
    return [str(name) for name in best if name != UN_METHOD]


def judged(run: Run, options: Mapping[str, Option]) -> pd.DataFrame:
    """The scores of the `chosen` options on the last cut, which had no part in the choice."""
    return _table(_cases(run, options, backtest.cuts(run)[-1:]))
