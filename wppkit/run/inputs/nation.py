"""The setting `nation`: one of a user's places is the whole, and all the others add up to it."""

from dataclasses import replace

from wppkit.data import places
from wppkit.data.dataset import DataSet
from wppkit.errors import InputError
from wppkit.projection.population import provinces
from wppkit.projection.scenarios import Inputs

_MOST_MISMATCH = 0.1


def divided(data: DataSet, name: str) -> DataSet:
    """The data set with its provinces scaled to the nation in the base year."""
    nation = places.find(name, data.locations, {}) if data.is_own else None
    if nation is None or len(data.locations) < 3:
        raise InputError(
            f"The nation {name!r} must be one of the places in a folder of your own tables, "
            "beside two or more provinces."
        )
    people = data.population.copy()
    totals = people.sel(year=data.base_year).sum(["sex", "age"]).to_series()
    others = totals.drop(nation.code)
    if not abs((ratio := others.sum() / totals[nation.code]) - 1) <= _MOST_MISMATCH:
        raise InputError(
            f"In {data.base_year} the others have {ratio:.0%} of the people of {nation.name}. "
            "To add up to it, they must be all of its provinces and nothing else."
        )
    flows = data.internal_migration
    if flows is not None and (flows[["origin", "destination"]] == nation.code).any(axis=None):
        raise InputError(
            f"The table internal_migration has moves to or from {nation.name}, which is the "
            "nation. Remove them, or call them Total if they are sums."
        )
    base = {"year": data.base_year}
    people.loc[base] = provinces.scaled(people.sel(base), nation.code)
    note = (
        f"The provinces are scaled to {nation.name} by sex and age: their people in "
        f"{data.base_year}, and then their births, deaths and international migrants in each year."
    )
    total = replace(data.groups[places.WORLD], members=tuple(others.index))
    return replace(data, population=people, groups={total.code: total}, notes=(*data.notes, note))


def adding_up(inputs: Inputs, nation: int) -> Inputs:
    """A scenario's inputs, with the rates and migration that make the provinces add up."""
    return provinces.adjusted(inputs, provinces.together(inputs, nation))
