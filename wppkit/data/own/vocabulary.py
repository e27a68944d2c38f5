"""The quantities that a table can hold, and look-ups in the words of `vocabulary.yaml`."""

import html
import re
import unicodedata
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

import yaml

from wppkit._internal import moved
from wppkit.data.places import plain

WITHOUT_AGES = {
    "population": "population_total",
    "mortality": "e0",
    "fertility": "tfr",
    "migration": "net_migration",
}
"""What a table's value means in a row that has no age."""
TOTALS = (*WITHOUT_AGES.values(), "sex_ratio", "unknown_migration")
SEXLESS = ("fertility", "fertility_shares", "tfr", "sex_ratio")
STOCKS = ("population", "population_total", "former_territory")
SIGNED = ("migration", "net_migration")
COUNTS = (*STOCKS, *SIGNED, "deaths", "exposure", "births", "internal_migration")
INPUTS = (*WITHOUT_AGES, *SEXLESS[1:], "e0", "qx", "lx", "deaths", "exposure")
"""What a projection can use."""
TABULATIONS = ("children_ever_born", "orphanhood", "siblings", "household_deaths")
EVIDENCE = (
    *TABULATIONS,
    "enumeration",
    "births",
    "completeness",
    "child_mortality",
    "adult_mortality",
)
"""What only `wppkit estimate` can use."""
REDUNDANT = {
    "mortality": ("qx", "lx", "deaths", "exposure"),
    "qx": ("lx",),
    "fertility": ("fertility_shares",),
}
"""What is not read from a table that has the key."""

SUPERSCRIPTS = "[\u00b9\u00b2\u00b3\u2070-\u207f\u1d2c-\u1d6a\u1d9c-\u1dbf\u02b0-\u02b8]"
DASHES = "[\u2010-\u2015\u2212]"
_JOINTS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)|(?<=\d)(?=[A-Za-z])|_")


@cache
def entries() -> dict[str, Any]:
    """The content of `vocabulary.yaml`."""
    text = Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8")
    return dict(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Text in lower case, without accents or footnote marks, and with `popM2020` taken apart."""
    text = re.sub(SUPERSCRIPTS, "", html.unescape(text[:400]))
    text = re.sub("[\u0300-\u036f\u200b]", "", unicodedata.normalize("NFKD", text))
    text = re.sub(DASHES, "-", _JOINTS.sub(" ", text)).replace("’", "'")
    return " ".join(text.casefold().split())


@lru_cache(maxsize=4096)
def word(cell: object) -> str:
    """A name without its case, punctuation and any remark in brackets or after a backslash."""
    text = re.sub(rf"\(.*\)|\[.*\]|\\.*|{SUPERSCRIPTS}", "", str(cell)[:200])
    return plain(re.sub(r"^[A-Z_]+: ?(?=\w)", "", text)).strip()


@cache
def pattern(*path: Any) -> re.Pattern[str]:
    """The pattern at this path of the vocabulary, to be found as whole words."""
    found: Any = entries()
    for key in path:
        found = found[key]
    either = "|".join(found.strip().splitlines())
    edge = r"(?:(?<![a-z0-9])|(?![a-z0-9]))"
    return re.compile(f"{edge}(?:{either}){edge}")


@cache
def _names(section: str) -> dict[str, dict[str, int]]:
    listed = entries()[section].items()
    return {kind: {name: k for k, name in enumerate(names.split())} for kind, names in listed}


def role(heading: str) -> str | None:
    """What a column of this name labels, if it is a known name."""
    return next((kind for kind, names in _names("columns").items() if word(heading) in names), None)


def rank(heading: str, kind: str) -> int:
    """The place of a heading among the names of a role; the best is 0."""
    return _names("columns")[kind].get(word(heading), -1)


def means(label: str, *kinds: str) -> bool:
    """Whether a label is a word for one of these kinds, such as "female" or "total"."""
    return any(word(label) in _names("labels")[kind] for kind in kinds)


def ends(heading: str) -> list[str]:
    """Which of "origin" and "destination" a heading names, in its order."""
    text = words(heading)
    found = {end: pattern("ends", end).search(text) for end in ("origin", "destination")}
    named = sorted((match.start(), end) for end, match in found.items() if match)
    return [] if pattern("ends", "neither").search(text) else [end for _, end in named]


def quantities() -> list[str]:
    """Everything that a heading can name. "percent", "ratio" and "other" are no tables."""
    return list(entries()["quantities"])


__getattr__ = partial(moved.attribute, __name__)
