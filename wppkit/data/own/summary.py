"""What was made of a table, in words and totals that its owner can recognise."""

import pandas as pd
import xarray as xr

from wppkit.core.life_tables import BOTH
from wppkit.data.own import units, vocabulary
from wppkit.data.own.columns import Plan
from wppkit.data.own.context import Context
from wppkit.data.own.problems import some
from wppkit.data.own.table import Table

_ROLES = ("year", "sex", "age", "indicator", "unit", "variant")


def _range(values: pd.Series) -> str:
    first, last = values.min(), values.max()
    return f"{first}" if first == last else f"{first} to {last}"


def of_table(table: Table, plan: Plan, context: Context, records: pd.DataFrame) -> list[str]:
    """What one table holds, and the use that was made of each of its columns."""
    given = records[records.value.notna()] if plan.values else records
    if given.empty:
        return [f"{table.sheet.label}: no values."]
    held = [str(quantity).replace("_", " ") for quantity in given.quantity.unique()]
    parts = [f"{table.sheet.label}: {some(held, 8)}, {_range(given.year)}"]
    if len(stocks := given.fraction[given.quantity.isin(vocabulary.STOCKS)]):
        parts.append(f"counted on {some([units.day(share) for share in stocks.unique()])}")
    if (given.age >= 0).any():
        parts.append(f"ages {_range(given.age[given.age >= 0])}")
    if sexes := [("female", "male")[sex] for sex in sorted(given.sex.unique()) if sex < BOTH]:
        parts.append(" and ".join(sexes))
    if named := [place for place in given.location[~given["aggregate"]].unique() if place]:
        parts.append(f"for {some(named)}")
    lines = [
        ", ".join(parts)
        + (f"; as {context.source['name']} lays it out." if context.source else ".")
    ]

    def name(k: int) -> str:
        return repr(" ".join(table.headings[k][::-1])) if table.names[k] else f"column {k + 1}"

    roles = {k: role for k, role in plan.labels.items() if role in _ROLES}
    roles |= dict.fromkeys(plan.places[:1], "location")
    uses = [f"{role} from {name(k)}" for k, role in sorted(roles.items())]
    uses += [f"values from {some([name(k) for k in plan.values], 4)}"] if plan.values else []
    lines.append(f"  Read: {'; '.join(uses)}.")
    used = {*plan.labels, *plan.places, *plan.values, *plan.kept}
    if unused := [name(k) for k, text in enumerate(table.names) if k not in used and text]:
        lines.append(f"  Not used: {some(unused, 12)}.")
    return lines


def of_counts(records: pd.DataFrame) -> list[str]:
    """The latest count of a table's first place, as the file has it."""
    people = records[
        (records.quantity == "population") & records.value.notna() & ~records["aggregate"]
    ]
    people = people[people.sex < BOTH]
    if people.empty:
        return []
    first = people[people.location == people.location.iloc[0]]
    first = first[first.variant == first.variant.iloc[0]]
    date = first.year + first.fraction
    last = first[date == date.max()]
    sexes = last.groupby("sex").value.sum()
    each = ", ".join(f"{total:,.0f} {('female', 'male')[sex]}" for sex, total in sexes.items())
    place, day = last.location.iloc[0], units.day(last.fraction.iloc[0])
    return [f"  {place or 'The count'} on {day} {last.year.iloc[0]}: {sexes.sum():,.0f} ({each})."]


def of_places(people: xr.DataArray, history: xr.Dataset, names: dict[int, str]) -> list[str]:
    """Where the first few places start from, once everything is filled in."""
    lines, year = [], int(people.year[-1])
    for code in [*names][:5]:
        last = history.sel(location=code).isel(year=-1)
        lines.append(
            f"{names[code]}: {float(people.sel(location=code, year=year).sum()):,.0f} people on "
            f"1 January {year}. In {year - 1}, total fertility {float(last.tfr):.2f}, life "
            f"expectancy {float(last.e0_female):.1f} (female) and {float(last.e0_male):.1f} "
            f"(male), net migration {float(last.net_migration):,.0f}."
        )
    return lines + ([f"And {len(names) - 5:,} more places."] if len(names) > 5 else [])
