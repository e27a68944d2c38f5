"""Countries and groups of countries, and finding one by its name, ISO code or UN code."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd

from wppkit.errors import InputError

WORLD = 900
EUROPEAN_UNION, OECD = 89_001, 89_002  # the codes are our own
_SHORT_NAMES = {EUROPEAN_UNION: "EU|EU27"}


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
    files = (Path(__file__).with_name("embedded") / n for n in ("locations.csv", "names.csv"))
    table, everyday = (pd.read_csv(f, index_col="code", keep_default_na=False) for f in files)
    return table.join(everyday).fillna("")


def countries() -> pd.DataFrame:
    """The `directory` without its regions."""
    return directory().query("iso3 != ''")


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


def _loosely(name: object) -> str:
    """`plain`, without the article, and with "St" as "Saint"."""
    return plain(re.sub(r"(?i)\bst\b", "saint", re.sub(r"(?i)\bthe\b", "", str(name))))


def _spellings(names: Mapping[int, str]) -> dict[str, int]:
    """The code for each loose spelling of these places' names, everyday ones included."""
    others = (directory().aliases + "|" + directory().everyday).to_dict() | _SHORT_NAMES
    known = {_loosely(name): code for code in names for name in others.get(code, "").split("|")}
    return {s: c for s, c in known.items() if s} | {_loosely(n): c for c, n in names.items()}


def resolve(
    query: object, locations: pd.DataFrame, groups: Mapping[int, Place], source: str
) -> Place:
    """`find`, but for everyday names and a `Place` too, and with an error that offers places.

    `find` leaves everyday names out because it also reads a user's labels, and "Saint Martin" may
    be a parish. A `Place` with members that the data set `source` lacks stands for its name.
    """
    if isinstance(query, bool):
        raise InputError(
            f'The country is {query}: YAML reads NO, YES, ON and OFF so. Write "NO" in quotes.'
        )
    if isinstance(query, Place) and set(query.members) <= set(locations.index):
        return query
    text = query.name if isinstance(query, Place) else str(query).strip()
    text = text.removesuffix(".0") if isinstance(query, float) else text
    if place := find(text, locations, groups):
        return place
    names = {**locations.name, **{code: place.name for code, place in groups.items()}}
    known, wanted = _spellings(names), _loosely(text)
    if place := find(known.get(wanted, ""), locations, groups):
        return place
    if elsewhere := find(_spellings(countries().name.to_dict()).get(wanted, text), countries(), {}):
        raise InputError(f"{elsewhere.name} is not in the data set {source}.")
    likely = [name for name in names.values() if re.search(rf"(?i)\b{re.escape(text)}\b", name)]
    likely = likely or [names[known[s]] for s in difflib.get_close_matches(wanted, known, 1, 0.8)]
    offer = f" Did you mean {' or '.join(map(repr, likely))}?" if 0 < len(likely) <= 5 else ""
    raise InputError(
        f"Unknown country {text!r} in the data set {source}.{offer} "
        "Give a name, an ISO code or a UN code."
    )


def refuse_octal(country: object) -> None:
    """Refuse a notebook's `country` if papermill may have read it as octal, as it reads 040."""
    known = countries().name
    if type(country) is int and 8 <= country < 64 and (meant := int(f"{country:o}")) in known:
        raise InputError(
            f"The country is the number {country}, which is also how YAML reads {meant:03} "
            f'({known[meant]}). Give a name, or put the code in quotes: "{meant:03}".'
        )
