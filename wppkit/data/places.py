"""Countries and groups of countries, and finding one by its name, ISO code or UN code."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from wppkit.errors import InputError, suggestion

WORLD = 900


@dataclass(frozen=True)
class Place:
    """A country, whose only member is itself, or a group of countries."""

    code: int
    name: str
    iso3: str
    members: tuple[int, ...]

    @property
    def is_group(self) -> bool:
        return self.members != (self.code,)


def group(code: int, name: str, members: object) -> Place:
    """A group of the countries with these UN codes."""
    return Place(int(code), name, "", tuple(int(member) for member in members))  # type: ignore[attr-defined]


@cache
def directory() -> pd.DataFrame:
    """Every country and region of the UN by code: name, iso3, iso2, parent and other names."""
    file = Path(__file__).with_name("embedded") / "locations.csv"
    return pd.read_csv(file, index_col="code", keep_default_na=False, encoding="utf-8")


def describe(names: Mapping[int, str]) -> pd.DataFrame:
    """A data set's table of locations: ISO codes, subregion and region where the UN has them."""
    known = directory().reindex(list(names))
    subregion = known.parent.fillna(0).astype(int)
    region = directory().parent.reindex(subregion).fillna(0).astype(int).to_numpy()
    table = pd.DataFrame({"name": pd.Series(names, dtype=str)}).join(
        known[["iso3", "iso2"]].fillna("")
    )
    table["subregion"] = subregion
    table["region"] = subregion.where(region == WORLD, region)  # Northern America is not divided
    return table.rename_axis("code")


def regions(locations: pd.DataFrame) -> dict[int, Place]:
    """The world, and each region and subregion that has a member among `locations`."""
    found = {WORLD: group(WORLD, "World", locations.index)}
    for level in ("region", "subregion"):
        for code, members in locations[locations[level] > 0].groupby(level).groups.items():
            found[int(code)] = group(code, directory().name[code], members)
    return found


def plain(name: object) -> str:
    """A name without accents, case, spaces or punctuation, for comparing spellings."""
    letters = unicodedata.normalize("NFKD", str(name)).casefold().replace("&", "and")
    return re.sub(r"[\W_]", "", letters) or str(name)


def find(query: object, locations: pd.DataFrame, groups: Mapping[int, Place]) -> Place | None:
    """The place that a name, ISO code or UN code stands for, if there is one."""
    text = str(query).strip()
    wanted = plain(text)
    aliases = directory().aliases.reindex(locations.index).fillna("")
    searches = (
        lambda: [code for code, name in locations.name.items() if name == text],
        lambda: [int(text)] if text.isdecimal() else [],
        lambda: [code for code, name in locations.name.items() if plain(name) == wanted],
        lambda: [code for code, place in groups.items() if plain(place.name) == wanted],
        lambda: locations.index[(locations[["iso3", "iso2"]] == text.upper()).any(axis=1)],
        lambda: [code for code, names in aliases.items() if wanted in map(plain, names.split("|"))],
    )
    for code in (code for search in searches if text for code in search()):
        if code in locations.index:
            return Place(int(code), locations.name[code], locations.iso3[code], (int(code),))
        if code in groups:
            return groups[code]
    return None


def resolve(
    query: object, locations: pd.DataFrame, groups: Mapping[int, Place], source: str
) -> Place:
    """`find`, with an error that names the data set `source` and suggests the nearest name."""
    if isinstance(query, bool):
        raise InputError(
            f'The country is {query}: YAML reads NO, YES, ON and OFF so. Write "NO" in quotes.'
        )
    if (place := find(query, locations, groups)) is not None:
        return place
    everywhere = directory()[directory().iso3 != ""]
    if elsewhere := find(query, everywhere, {}):
        raise InputError(f"{elsewhere.name} is not in the data set {source}.")
    names = [*locations.name, *(place.name for place in groups.values())]
    raise InputError(
        f"Unknown country {str(query)!r} in the data set {source}.{suggestion(query, names)} "
        "Give a name, an ISO code or a UN code."
    )


def refuse_octal(country: object) -> None:
    """Refuse a notebook's `country` if papermill may have read it as octal, as it reads 040."""
    known = directory().query("iso3 != ''").name
    if type(country) is int and 8 <= country < 64 and (meant := int(f"{country:o}")) in known:
        raise InputError(
            f"The country is the number {country}, which is also how YAML reads {meant:03} "
            f'({known[meant]}). Give a name, or put the code in quotes: "{meant:03}".'
        )
