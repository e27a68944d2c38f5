"""Numbers, with the separators, flags and footnote marks that tables put on them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wppkit.core.types import Floats
from wppkit.data.own import vocabulary
from wppkit.data.own.problems import Unreadable, shown

_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:G\d\d\d?)*G\d{3})(?:D\d*)?|D\d+)(?:e[-+]?\d+)?"
_GROUPED_BY_SPACES = r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?"
_FLAG = r" ?[*†‡]| ?\(\w{1,2}\)| ?\[\w{1,6}\]| \w[)/]| [bcdefnprsuz]{1,3}|[bpre]"
_FLAGGED = rf"^(.*?[\d:)])(?:{_FLAG}){{1,4}}$"
_LIKE_A_NUMBER = re.compile(rf"[-+(]?[.,]?\d[\d.,'’ ]*(?:e[-+]?\d+)?\)?(?:{_FLAG}){{0,4}}")


class Numbers(NamedTuple):
    """`values` are NaN where missing and infinite where wrong. `mark` is the decimal one."""

    values: Floats
    is_nil: NDArray[np.bool_]
    is_unknown: NDArray[np.bool_]
    is_bracketed: NDArray[np.bool_]
    mark: str


def looks_like_one(cell: str) -> bool:
    """Whether a cell is a number in any spelling."""
    text = re.sub(vocabulary.DASHES, "-", re.sub(vocabulary.SUPERSCRIPTS, "", cell[:60]))
    return bool(_LIKE_A_NUMBER.fullmatch(" ".join(text.lower().split())))


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or a sign for no value or for nil."""
    listed = vocabulary.entries()
    text = re.sub(r"^: \w+$", ":", vocabulary.words(cell))
    return text in listed["missing"] or text in listed["nil"]


def _decimal_mark(text: pd.Series, fits: dict[str, pd.Series], separator: str, kind: str) -> str:
    """The mark that the cells show to be the decimal one."""
    point, comma = (fits["."] & ~fits[","]).sum(), (fits[","] & ~fits["."]).sum()
    if point or comma:
        return "." if point >= comma else ","
    either = text[fits["."] & text.str.contains("[.,]")]
    used, other = ",." if either.str.contains(",").any() else ".,"
    if either.empty or kind == "rates" or (used == "." and separator == ","):
        return used
    # Decimals are either padded to one length or lose their last zeros. Thousands do neither.
    if either.str.endswith("0").any() and text.str.fullmatch(r"-?[1-9]\d{0,2}").any():
        return other
    if kind == "persons" or separator == ",":
        return other
    raise Unreadable(
        f"{shown(either.iloc[0])} is ambiguous: nothing in the file shows whether its {used!r} "
        "separates thousands or decimals.",
        "Save the numbers without thousands separators.",
        int(either.index[0]),
        {"decimal": other},
    )


def _bare(text: pd.Series) -> pd.Series:
    """Cells without their flags, footnote marks and spaces."""
    text = text.str.replace(vocabulary.SUPERSCRIPTS, "", regex=True).str.normalize("NFKC")
    text = text.str.strip().str.replace(vocabulary.DASHES, "-", regex=True)
    text = text.str.replace(_FLAGGED, r"\1", regex=True).str.replace("^- +", "-", regex=True)
    spaced = text.str.strip("()").str.fullmatch(_GROUPED_BY_SPACES)
    return text.mask(spaced, text.str.replace("[ '’]", "", regex=True))


def read(cells: pd.Series, separator: str, kind: str, mark: str | None = None) -> Numbers:
    """The values of all of a table's cells, by row number. One decimal mark holds for them all.

    `kind` settles "1,234" where no cell does: "persons" are whole, "rates" are below a thousand,
    and other "counts" may be either.
    """
    values = np.full(len(cells), np.nan)
    typed, nil, unknown, bracketed = np.zeros((4, len(cells)), dtype=bool)
    if cells.dtype == object:
        typed[:] = [type(cell) in (int, float) and abs(cell) < 1e300 for cell in cells]
        values[typed] = cells[typed]
    text = cells[~typed].astype("str").fillna("").str.lower()
    if (unusual := text.str.contains("[^-0-9.,e]|e$").to_numpy()).any():
        odd, at = _bare(text[unusual]), np.flatnonzero(~typed)[unusual]
        bracketed[at] = odd.str.fullmatch(r"\([\d.,]+\)")
        unknown[at] = odd.isin([c for c in odd.unique() if vocabulary.means(c, "unknown")])
        text[unusual] = odd.mask(bracketed[at], odd.str.strip("()")).mask(unknown[at], "").array
    fits = {
        mark: text.str.fullmatch(
            _NUMBER.replace(r"\d", "[0-9]").replace("G", f"[{other}]").replace("D", f"[{mark}]")
        )
        for mark, other in (".,", ",.")
    }
    mark = mark or _decimal_mark(text, fits, separator, kind)
    good = fits[mark].to_numpy()
    digits = text[good].str.replace(".,".replace(mark, ""), "").str.replace(mark, ".")
    nil[~typed] = text.isin(vocabulary.entries()["nil"])
    found = np.where(text.isin(vocabulary.entries()["missing"]) | nil[~typed], np.nan, np.inf)
    found[good] = digits.str.lstrip("+").astype("float64[pyarrow]").to_numpy(float)
    values[~typed] = found
    return Numbers(values, nil, unknown, bracketed, mark)
