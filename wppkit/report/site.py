"""Render pages with Jupyter Book, in a working folder that remembers what it has rendered."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import cast

import yaml
from sphinx.util.console import strip_escape_sequences

from wppkit._internal import store
from wppkit.config import parameters
from wppkit.config.yaml_files import read_yaml
from wppkit.errors import InputError, WppkitError

Files = dict[str, bytes | Path]
"""The content of a book's source folder, by relative name."""

_JUPYTER_BOOK = (sys.executable, "-c", "from jupyter_book.cli.main import main; main()")


def common_files(source: Path) -> Files:
    """The configuration, and the pictures and examples that pages may include."""
    files: Files = {}
    for folder in ("book", "notebooks", "parameters", "_static"):
        for file in (source / folder).rglob("*"):
            name = file.relative_to(source).as_posix()
            if file.is_file() and "/." not in name and file.suffix not in (".md", ".ipynb"):
                files[name] = file
    config = read_yaml(source / "_config.yml", switches=True)
    if not (config and isinstance(config, dict)):
        raise InputError(f"{source / '_config.yml'} must consist of lines such as `title: NAME`.")
    config["only_build_toc_files"] = False  # the atlas's pages are not in the table of contents
    return files | {"_config.yml": yaml.safe_dump(config).encode()}


def with_pdfs(files: Files, names: Iterable[str]) -> Files:
    """The files of a book whose pages offer these PDFs, which lie beside its folder."""
    config = yaml.safe_load(cast(bytes, files["_config.yml"]))
    change = {"sphinx": {"config": {"html_context": {"printed": list(names)}}}}
    return files | {"_config.yml": yaml.safe_dump(parameters.merge(config, change)).encode()}


def _write_changes(files: Mapping[str, bytes | Path], folder: Path) -> None:
    """Sphinx goes by the time of a file, so one that is unchanged is left alone."""
    for name, given in files.items():
        content = given.read_bytes() if isinstance(given, Path) else given
        file = folder / name
        if not file.is_file() or file.read_bytes() != content:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)


def render(files: Files, work: Path, key: str) -> Path:
    """Render `files` and return the folder of HTML. With the same `key`, only changed pages are.

    Sphinx's warnings, such as of a broken link in an edited chapter, go to standard error.
    """
    stamp, source = work / "key", work / "source"
    key = store.fingerprint(key, sorted(files), files["_toc.yml"], files["_config.yml"])
    if work.is_dir() and not (stamp.is_file() and stamp.read_text() == key):
        shutil.rmtree(work)
    stamp.unlink(missing_ok=True)  # what an interrupted Sphinx leaves is not trusted
    _write_changes(files, source)
    done = subprocess.run(
        [*_JUPYTER_BOOK, "build", "--quiet", "--path-output", str(work), str(source)],
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
    )
    complaints = strip_escape_sequences(done.stderr).replace(f"{source}{os.sep}", "")
    if done.returncode:
        (log := work / "jupyter-book.log").write_text(done.stdout + done.stderr, encoding="utf-8")
        cause = " ".join(complaints.partition("Traceback")[0].split())[-400:]
        raise WppkitError(
            f"Jupyter Book could not render the pages. {cause} Its output is in {log}. "
            "Any earlier report is unchanged."
        )
    sys.stderr.write(complaints)
    stamp.write_text(key)
    return work / "_build" / "html"
