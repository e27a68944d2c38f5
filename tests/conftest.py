"""Fixtures for the data and reference cases that live outside the repository."""

import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def _absent(reason):
    """Skip, except where WPPKIT_REQUIRE_DATA says that the files must be there."""
    (pytest.fail if os.environ.get("WPPKIT_REQUIRE_DATA") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def reference():
    """Return a function from the name of a reference case to its folder."""
    beside_data = Path(os.environ.get("WPPKIT_DATA", "data")).parent / "reference"
    root = Path(os.environ.get("WPPKIT_REFERENCE", beside_data))

    def folder(name):
        if not (root / name).exists():
            _absent(f"reference case {name} is absent: set WPPKIT_REFERENCE to its folder")
        return root / name

    return folder


@pytest.fixture(scope="session")
def fetched():
    from wppkit.data import catalogue

    if not catalogue.available(*catalogue.entries()):
        _absent("the UN's files are absent: run `wppkit data fetch all`, or set WPPKIT_DATA")


@pytest.fixture(scope="session")
def starter():
    from wppkit import Run

    return Run(dataset="starter").data


@pytest.fixture(scope="session")
def wpp2024(fetched):
    from wppkit import Run

    return Run(dataset="wpp2024").data
