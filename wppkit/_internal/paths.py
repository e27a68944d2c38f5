"""Where things live. Nothing here creates a folder."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parents[1]


def cache() -> Path:
    """The user's cache, which holds fetched files and the run store. WPPKIT_CACHE moves it."""
    chosen = os.environ.get("WPPKIT_CACHE")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_cache_path("wppkit")


def data_folders() -> list[Path]:
    """The folders searched for catalogued files, in order: WPPKIT_DATA, then the fetched ones."""
    named = os.environ.get("WPPKIT_DATA")
    return [*([Path(named).expanduser().resolve()] if named else []), cache() / "data"]


def shipped_book() -> Path:
    """The notebooks, book pages and parameters that came with this installation."""
    in_wheel = PACKAGE / "template"
    return in_wheel if in_wheel.is_dir() else PACKAGE.parent


def book_source() -> Path:
    """The book to use: the copy made by `wppkit init` if we work in one, else the shipped."""
    here = Path.cwd()
    for folder in (here, here.parent):  # a notebook opened in Jupyter runs in notebooks/
        if (folder / "_toc.yml").is_file() and (folder / "parameters" / "revisions").is_dir():
            return folder
    return shipped_book()
