"""Bring a table's records to persons, plain rates and our dates, on positive evidence only."""

import datetime

import numpy as np
import pandas as pd

from wppkit.data.own import vocabulary
from wppkit.data.own.context import Context
from wppkit.data.own.problems import Findings, Unreadable

_UNITS = {
    1e6: "millions",
    1e3: "thousands",
    1e-2: "per 100",
    1e-3: "per 1,000",
    1e-5: "per 100,000",
}


def day(fraction: float) -> str:
    """The day on which this share of a year has passed."""
    days = (
        181
        if fraction == 0.5
        else min(round(365 * fraction - (0.5 if fraction > 0.16 else 0) + 0.01), 364)
    )
    date = datetime.date(2001, 1, 1) + datetime.timedelta(days)
    return f"{date.day} {date:%B}"


def scale(quantity: str, stated: pd.Series, context: Context) -> pd.Series:
    """The factor of each value. A unit holds only for the quantities that can have it."""
    stated = stated.fillna(context.facts.scale or np.nan)
    if quantity in vocabulary.COUNTS:
        fits = stated >= 1
    elif quantity == "sex_ratio":
        fits = stated == 0.01
    else:
        fits = (stated <= 1) & (quantity not in ("e0", "lx", "fertility_shares"))
    return stated.where(fits).fillna(context.source.get("units", {}).get(quantity, 1.0))


def convert(
    part: pd.DataFrame, quantity: str, file: str, context: Context, findings: Findings
) -> None:
    """Apply the `scale` of one quantity's records, in place."""
    factor, source = part.pop("scale"), context.source
    is_total = (part.age < 0) & (quantity in ("mortality", "fertility")) | (quantity == "tfr")
    factor = factor.mask(is_total & ((part.value < 120) | (quantity == "mortality")), 1.0)
    if quantity == "sex_ratio" and source.get("un") and part.value.median() > 50:
        factor[:] = 0.01
    for unit in factor[factor != 1].unique():
        why = f"as {source['name']} publishes them" if source else "as stated"
        findings.note(
            file, f"read {'in ' * int(unit > 1)}{_UNITS.get(unit, f'units of {unit:g}')}, {why}."
        )
    part["value"] *= factor
    if quantity == "migration" and source.get("un"):
        part["value"] /= part.span


def date_populations(part: pd.DataFrame, file: str, context: Context, findings: Findings) -> None:
    """Give each count the `fraction` of its year, in place. 31 December is the next 1 January."""
    stated, source, moment = context.facts, context.source, part.fraction
    if stated.moment is not None:
        is_annual = stated.moment in (0, 0.5, 1) or stated.year is None
        moment = moment.mask(
            moment.isna() & (is_annual | (part.year == stated.year)), stated.moment
        )
    elif source.get("r_table") and source.get("un"):
        moment = moment.fillna(1.0 if (part.year % 5).any() else 0.5)
    elif "moment" in source:
        moment = moment.fillna(source["moment"])
    elif len(context.moments) > 1 and moment.isna().any():
        cause = "Its titles do not make clear on which day of the year people were counted."
        raise Unreadable(cause, "Put the date in a column.", layout={"date": "1 July"})
    if (ended := moment == 1).any():
        findings.note(
            file, "populations are dated 31 December, and are taken for the next 1 January."
        )
        part["year"] += ended
    part["fraction"] = moment.mask(ended, 0.0).fillna(0.0)
