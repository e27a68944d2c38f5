"""What a report consists of: the book's table of contents, and the notebooks to execute."""

import ast
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from wppkit import Run
from wppkit._internal import paths, store
from wppkit.config.yaml_files import read_yaml
from wppkit.data import catalogue
from wppkit.data.places import WORLD, Place
from wppkit.errors import InputError
from wppkit.report.cells import COUNTRIES, PROFILE
from wppkit.run.exports.text import slug

FRONT, BRIEF = "index", "brief"


@dataclass(frozen=True, eq=False)
class Job:
    """One notebook for one place.

    Attributes:
        docname: Its page in the book.
        key: A checksum of all that its outputs depend on.
        optional: Whether the report goes on without it, as without one profile of many.
    """

    source: Path
    docname: str
    place: Place
    parameters: dict[str, Any]
    key: str
    optional: bool = False


def folder(place: Place) -> str:
    """Where a place's pages lie in the book."""
    return f"{COUNTRIES}/{slug(place)}"


def read_notebook(file: Path) -> NotebookNode:
    """A chapter without its stored outputs."""
    try:
        notebook = nbformat.read(file, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{file} is not a notebook: {error}") from None
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    return notebook


def _declared(notebook: NotebookNode, file: Path) -> dict[str, Any]:
    """The names and defaults in the `parameters` cell."""
    tagged = [c.source for c in notebook.cells if "parameters" in c.metadata.get("tags", [])]
    try:
        lines: list[Any] = ast.parse("\n".join(tagged)).body
        values = {line.targets[0].id: ast.literal_eval(line.value) for line in lines}
    except (SyntaxError, ValueError, AttributeError):
        raise InputError(
            f"The parameters cell of {file} may hold only lines such as `seed = 1`."
        ) from None
    if missing := {"country", "dataset", "profile", "seed", "options"} - set(values):
        raise InputError(
            f"{file} needs a cell tagged `parameters` that sets {', '.join(sorted(missing))}."
        )
    return values


def _entries(node: Any) -> Iterator[dict[str, Any]]:
    """The entries of a table of contents that name a file, in reading order."""
    if isinstance(node, dict) and "file" in node:
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _entries(child)


def _checksum(folder: Path) -> str:
    files = (file.relative_to(folder) for file in sorted(folder.rglob("[!.]*")) if file.is_file())
    kept = [file for file in files if not {"__pycache__", "template"} & {*file.parts}]
    return store.fingerprint([(folder / file).read_bytes() for file in kept])


@cache
def _library() -> str:
    return _checksum(paths.PACKAGE)


def _run_key(run: Run) -> str:
    """A checksum of the library, the parameter files, the data and which files are fetched."""
    tables = _checksum(paths.book_source() / "parameters")
    fetched = [name for name in catalogue.entries() if catalogue.available(name)]
    return store.fingerprint(_library(), tables, fetched, run.data.fingerprint, run.data.sources)


class Plan:
    """The pages of a run's report.

    Attributes:
        pages: The file of each of the book's own pages, by its name in the report.
        countries: The places that get every chapter.
        atlas: The places that get a profile alone, with `--countries all`.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.source = run, paths.book_source()
        asked = run.settings.countries
        self.countries = list(dict.fromkeys(run.place(name) for name in asked if name != "all"))
        self.atlas = [self._country(c) for c in run.data.locations.index if "all" in asked]
        contents = self.source / "_toc.yml"
        self.contents = read_yaml(contents, switches=True)
        try:
            self.pages = {FRONT: self._file(self.contents["root"])}
            listed = [entry["file"] for entry in _entries(self.contents["parts"])]
        except (KeyError, TypeError) as error:
            raise InputError(f"{contents} must be YAML with `root` and `parts`: {error}") from None
        self.pages |= {re.sub(r"\.(md|ipynb)$", "", name): self._file(name) for name in listed}
        self.chapters = [f for name, f in self.pages.items() if name.startswith("notebooks/")]
        self.chapters = [file for file in self.chapters if file.suffix == ".ipynb"]
        self.chapters.sort(key=lambda file: file.stem != PROFILE)
        if self.atlas and PROFILE not in [file.stem for file in self.chapters]:
            raise InputError(f"--countries all needs notebooks/{PROFILE} in {contents}.")
        self.key = _run_key(run)

    def _country(self, code: int) -> Place:
        row = self.run.data.locations.loc[code]
        return Place(int(code), row["name"], row["iso3"], (int(code),))

    def _file(self, name: str) -> Path:
        for ending in ("", ".ipynb", ".md"):
            if (file := self.source / f"{name}{ending}").is_file():
                return file
        raise InputError(f"{self.source / '_toc.yml'} lists {name}, but there is no such file.")

    def _example(self, country: object) -> Place:
        """A chapter's example country, or else one that the data set has."""
        try:
            return self.run.place(WORLD if country == "World" else country)
        except InputError:
            return next(iter(self.countries), self._country(self.run.data.locations.index[0]))

    def _jobs(self, file: Path, wanted: Mapping[str, tuple[Place, bool]]) -> Iterator[Job]:
        """A job for each page that is `wanted` of a notebook: its place, and if it is optional."""
        shared = self.run.settings.notebook_parameters()
        for name in ("scheduler", "threads"):  # for the shared stages, which the builder computes
            shared["options"].pop(name, None)
        text = [(cell.source, cell.metadata.get("tags", [])) for cell in read_notebook(file).cells]
        for name, (place, spare) in wanted.items():
            parameters = {"country": place.name, **shared}
            key = store.fingerprint(self.key, text, parameters)
            yield Job(file, name, place, parameters, key, spare)

    def jobs(self) -> list[Job]:
        """Each notebook for its example and for each place asked for; the first page comes last."""
        jobs: list[Job] = []
        for docname, file in sorted(self.pages.items(), key=lambda item: item[0] == FRONT):
            if file.suffix != ".ipynb":
                continue
            example = _declared(read_notebook(file), file)["country"]
            wanted = {docname: (self._example(example), False)}
            if file in self.chapters:
                optional = dict.fromkeys(self.atlas if file.stem == PROFILE else (), True)
                for place, spare in (optional | dict.fromkeys(self.countries, False)).items():
                    wanted[f"{folder(place)}/{file.stem}"] = place, spare
            jobs += self._jobs(file, wanted)
        return jobs

    def briefs(self) -> list[Job]:
        """The brief of each place asked for, or of a data set's only place."""
        codes = self.run.data.locations.index
        only = [self._country(codes[0])] if len(codes) == 1 else []
        if not (asked := [*self.countries, *self.atlas] or only):
            raise InputError("A brief is about a place. Name one or more with --countries.")
        file = self.source / "notebooks" / f"{BRIEF}.ipynb"
        if not file.is_file():  # a copy of the book may be older than the brief
            file = paths.shipped_book() / "notebooks" / file.name
        _declared(read_notebook(file), file)
        return [*self._jobs(file, {f"{folder(place)}/{BRIEF}": (place, False) for place in asked})]
