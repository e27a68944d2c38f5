"""The errors a user can cause. The command line prints them as one message, with no traceback."""

import difflib
from collections.abc import Iterable


class WppkitError(Exception):
    """Something the user can put right; the message says what and how."""


class InputError(WppkitError, ValueError):
    """A setting, table or array holds something that cannot be used."""


class MissingDataError(WppkitError):
    """A file or series that a step needs is not there."""


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the known name nearest to `name`, or "" if none is near."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.6)
    return f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
