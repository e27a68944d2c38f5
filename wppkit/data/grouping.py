"""The groups that a run adds to a data set's: those that are built in, and the user's own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from wppkit.data import places
from wppkit.data.dataset import DataSet
from wppkit.errors import InputError

_FIRST_OWN_CODE = 90_001
_AFRICA, _NORTHERN_AFRICA, _SUB_SAHARAN = 903, 912, (1834, "Sub-Saharan Africa")
_UNIONS = {  # their members in 2024
    places.EUROPEAN_UNION: (
        "European Union",
        "AUT BEL BGR CYP CZE DEU DNK ESP EST FIN FRA GRC HRV HUN IRL ITA LTU LUX LVA MLT NLD POL "
        "PRT ROU SVK SVN SWE",
    ),
    places.OECD: (
        "OECD",
        "AUS AUT BEL CAN CHE CHL COL CRI CZE DEU DNK ESP EST FIN FRA GBR GRC HUN IRL ISL ISR ITA "
        "JPN KOR LTU LUX LVA MEX NLD NOR NZL POL PRT SVK SVN SWE TUR USA",
    ),
}


def completed(data: DataSet) -> DataSet:
    """The data set with the built-in groups that it can make up, and no name for two codes."""
    groups, taken = dict(data.groups), set(map(places.plain, data.locations["name"]))
    for code, (name, listed) in _UNIONS.items() if places.WORLD in groups else ():
        members = data.locations.index[data.locations["iso3"].isin(listed.split())]
        if len(members) == len(listed.split()) and code not in data.locations.index:
            groups.setdefault(code, places.group(code, name, members))
    names = taken | {places.plain(group.name) for group in groups.values()}
    if _AFRICA in groups and places.plain(_SUB_SAHARAN[1]) not in names:
        north = groups[_NORTHERN_AFRICA].members if _NORTHERN_AFRICA in groups else ()
        if south := [code for code in groups[_AFRICA].members if code not in north]:
            groups.setdefault(_SUB_SAHARAN[0], places.group(*_SUB_SAHARAN, south))
    for code, group in groups.items():
        if places.plain(group.name) in taken:
            groups[code] = group = replace(group, name=f"{group.name} (group {code})")
        taken.add(places.plain(group.name))
    return data if groups == data.groups else replace(data, groups=groups)


def with_own(data: DataSet, own: Mapping[str, Sequence[str]]) -> DataSet:
    """The data set with a user's groups. One that has the name of another takes its place."""
    if not own:
        return data
    spellings: dict[str, str] = {}
    for name, listed in own.items():
        if places.find(name, data.locations, {}):
            raise InputError(f"The group {name!r} has the name or code of a country.")
        if (other := spellings.setdefault(places.plain(name), name)) != name:
            raise InputError(f"The names of the groups {other!r} and {name!r} are too much alike.")
        if not listed:
            raise InputError(f"The group {name!r} has no members.")
    groups = {code: g for code, g in data.groups.items() if places.plain(g.name) not in spellings}
    first = max([_FIRST_OWN_CODE - 1, *groups, *data.locations.index]) + 1
    for code, (name, listed) in enumerate(own.items(), first):
        members = {member for country in listed for member in data.place(country).members}
        groups[code] = places.group(code, name, sorted(members))
    return replace(data, groups=groups)
