"""A table of evidence that is put together from several files does without any one of them."""

import logging
from collections.abc import Callable

import pandas as pd

from wppkit.errors import MissingDataError


def present(what: str, *readers: Callable[[], pd.DataFrame]) -> list[pd.DataFrame]:
    """The tables of the `readers` whose files are here. It is an error only if none is."""
    found, errors = [], []
    for read in readers:
        try:
            found.append(read())
        except MissingDataError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    for absent in errors:
        logging.getLogger(__name__).warning("The estimates do without some %s. %s", what, absent)
    return found
