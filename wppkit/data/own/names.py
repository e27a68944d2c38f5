"""Which place each label of a user's tables stands for, and its code."""

import re
import unicodedata
import zlib
from collections.abc import Iterable
from functools import cache

from wppkit.data import places
from wppkit.data.own import vocabulary
from wppkit.data.own.problems import Findings, some

_FIRST_CODE = 1_000_000  # the UN's codes have at most four digits
_SHORT_FORMS = (r"[A-Za-z]{2}", r"[A-Za-z]{3}", r"[0-9]+")


def _display(label: str) -> str:
    """A label on one line, without the quote that keeps a spreadsheet from running it."""
    text = re.sub(r"[\s\x00-\x1f\x7f\u200b\ufffe\uffff]+", " ", unicodedata.normalize("NFC", label))
    text = re.sub(rf"(?<=\w)(?:{vocabulary.SUPERSCRIPTS}| ?\*)+$", "", text.strip())
    return re.sub(r"^'(?=[-=+@])|^\.+(?=[^\W\d])", "", text)


def _key(name: str) -> str:
    """A name without case or accents. Punctuation stays, so that 1.11 and 11.1 are two places."""
    return re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold()).replace(
        "’", "'"
    )


def key(label: str) -> str:
    """What two labels of one place have in common."""
    return _key(_display(label))


def without_code(name: str) -> str:
    """A name without a code before it, as in "01 North"."""
    return re.sub(r"^(?:[A-Z]*\d+ |[A-Z\d]+: ?)", "", name)


@cache
def _spellings() -> frozenset[str]:
    known = places.countries()
    texts = "|".join([*known.name, *known.iso3, *known.iso2, *known.aliases])
    return frozenset(map(places.plain, texts.split("|")))


@cache
def _find(name: str) -> places.Place | None:
    return places.find(name, places.countries(), {})


def country(name: str) -> places.Place | None:
    """The UN's country of this name or code. A code such as SUR is not written Sur."""
    name = re.sub(r"^The (?=\w)|^[A-Z]{2,3}: ?(?=\w{4})", "", name)
    if not (places.plain(name) in _spellings() or re.fullmatch("[0-9]{1,6}", name)):
        return None
    found = _find(name)
    is_word = found and name.istitle() and name.upper() == found.iso3 and name != "Usa"
    return None if is_word else found


def identify(
    labels: Iterable[str], source: str, findings: Findings, all_own: bool = False
) -> dict[str, tuple[int, str]]:
    """The code and name of each label: a UN country's own, or a code made from the name.

    Short labels are ISO or UN codes only if all those of their form are: beside TX, CA is a state.
    A code before a name, as in "01 North", is dropped if the bare name is used too.
    """
    names = {label: _display(label) for label in labels}
    bare = {*names.values()}
    for label, name in names.items():
        if (short := without_code(name)) in bare:
            names[label] = short
    matches = {name: None if all_own else country(name) for name in names.values()}
    for form in _SHORT_FORMS:
        alike = [name for name in matches if re.fullmatch(form, name) and not name.istitle()]
        others = [name for name in alike if not matches[name]]
        if others and (coded := [name for name in alike if matches[name]]):
            cause = f"{some(coded)}: taken as your own labels, like {others[0]}, not as countries."
            findings.warning(source, 0, cause, "For a country, write its name.")
            matches |= dict.fromkeys(coded)
    found, first_spelling = {}, dict[int, str]()
    for label, name in names.items():
        if match := matches[name]:
            found[label] = match.code, match.name
            continue
        code = _FIRST_CODE + zlib.crc32(_key(name).encode()) % (10**9 - _FIRST_CODE)
        if _key(first_spelling.setdefault(code, name)) != _key(name):
            cause = f"{name!r} and {first_spelling[code]!r} happen to get the same code."
            findings.error(source, 0, cause, "Change one of the names a little.")
        found[label] = code, first_spelling[code]
    return found


def is_un_country(code: int) -> bool:
    return code < _FIRST_CODE
