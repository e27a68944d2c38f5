"""Libraries that need care on import."""

import sys
import warnings
from importlib import import_module
from tempfile import TemporaryDirectory
from types import ModuleType


def load_arviz() -> ModuleType:
    """ArviZ, which is slow to import and is therefore loaded on first need.

    Its import writes a date into the user's cache, and fails where it cannot, or where another
    process does so at once. It is given a folder of its own instead.
    """
    if "arviz" in sys.modules:
        return import_module("arviz")
    from unittest.mock import patch  # which is slow to import too

    with (
        warnings.catch_warnings(),
        TemporaryDirectory() as folder,
        patch("platformdirs.user_cache_dir", return_value=folder),
    ):
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version
        return import_module("arviz")
