"""Names and numbers as they stand in a sentence."""

import re
from collections.abc import Iterable
from typing import SupportsFloat

_SIGNS = re.compile(r"[\\`*_{}\[\]<>$|&#~]|^[-+=%(:]")
_LIST_MARK = re.compile(r"^(\d+)([.)])(?!\S)")
_TAKES_ARTICLE = re.compile(
    r"(?i)(?!the\b)[^(,]*\b(?:republic|kingdom|states?|federation|union|emirates|islands|isle"
    r"|countries|regions)\b|(?:bahamas|caribbean(?! netherlands)|comoros|congo|gambia|holy see"
    r"|maldives|netherlands|oecd|philippines|seychelles|world)(?: \(.*)?$"
)


def text(value: object) -> str:
    """Escape a name, or any other text of a user's, so that Markdown shows it as typed."""
    return _LIST_MARK.sub(r"\1\\\2", _SIGNS.sub(r"\\\g<0>", " ".join(str(value).split())))


def name(place: object, capital: bool = False) -> str:
    """A place's name with its article, escaped. Set `capital` at the start of a sentence.

    >>> name("United Kingdom"), name("Netherlands", capital=True), name("Kenya")
    ('the United Kingdom', 'The Netherlands', 'Kenya')
    """
    plain = " ".join(str(getattr(place, "name", place)).split())
    if not _TAKES_ARTICLE.match(plain):
        return text(plain)
    return f"{'The' if capital else 'the'} {'world' if plain == 'World' else text(plain)}"


def listing(places: Iterable[object]) -> str:
    """Several names as one phrase.

    >>> listing(["Chad", "Gambia", "Mali"])
    'Chad, the Gambia and Mali'
    """
    *first, last = [name(place) for place in places] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def count(persons: SupportsFloat) -> str:
    """Persons as a whole number.

    >>> count(-1815.07)
    '−1,815'
    """
    return f"{float(persons):z,.0f}".replace("-", "−")


def amount(persons: SupportsFloat) -> str:
    """Persons in millions or billions where there are that many, and else as a whole number.

    >>> amount(10.287e9), amount(127_240_652), amount(1815.07)
    ('10.29 billion', '127.2 million', '1,815')
    """
    size = abs(value := float(persons))
    if size >= 999.95e6:
        return f"{value / 1e9:.2f} billion".replace("-", "−")
    if size >= 1e6:
        return f"{value / 1e6:.{1 if size >= 1e7 else 2}f} million".replace("-", "−")
    return count(value)
