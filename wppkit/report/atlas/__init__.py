"""The atlas: one page that draws maps, tables, charts and pyramids from a run's results.

`app` holds the page and its scripts, and `vendor` what scripts/embed_atlas.py has fetched.
"""

import json
import shutil
from collections.abc import Container, Mapping, Sequence
from itertools import chain
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from wppkit import Run, page
from wppkit._internal import atomic, progress
from wppkit.data.places import Place
from wppkit.report import plan
from wppkit.report.atlas import catalogue, numbers
from wppkit.run import results, scenarios
from wppkit.run.exports.text import slug

PAGE = "atlas"
_HERE = Path(__file__).parent


def write(run: Run, site: Path, pages: Container[str] = ()) -> None:
    """Put `atlas.html` and the folder `atlas` into `site`, a book with these `pages`.

    Numbers that are there already are taken to be this run's.
    """
    folder = site / PAGE
    if not (folder / "data").is_dir():
        with atomic.replacing(folder / "data") as draft:
            scripts = chain(numbers.indicator_scripts(run), numbers.age_scripts(run))
            count = len(numbers.files(run)) + len(run.data.names())
            for name, content in progress.track(scripts, "Atlas", count):
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(content)
    for part in ("app", "vendor"):
        shutil.copytree(
            _HERE / part, folder / part, copy_function=shutil.copyfile, dirs_exist_ok=True
        )
    described = json.dumps(catalogue.describe(run, pages))
    (folder / "catalogue.js").write_text(f"const CATALOGUE = {described};\n", encoding="utf-8")
    (folder / "app" / "atlas.html").replace(site / f"{PAGE}.html")


def index(run: Run, places: Sequence[Place], failed: Mapping[Place, str]) -> str:
    """The Markdown that stands for the atlas in the book's contents and search, until `write`."""
    others = catalogue.other_names(run)
    found = (", ".join([name, *others[code]]) for code, name in run.data.names().items())
    profiles = f", with {len(set(places) - set(failed))} profiles" if places else ""
    about = f"A map, a table, a chart and a pyramid of every place{profiles}."
    return "\n\n".join(["# Atlas", about, *map(page.text, found)])


def downloads(run: Run, place: Place, kept: Path) -> dict[str, Path]:
    """A place's zipped tables, by their names in the book. `kept` gets them on first need."""
    if not kept.is_dir():
        population = results.population_table(run, place)
        shown = (population.year % 5 == 0) | (population.year == run.data.base_year)
        shown &= population.variant.isin(["estimate", *scenarios.chosen(run)])
        indicators = results.indicator_table(run, [place.code])
        with atomic.replacing(kept) as draft:
            for name, table in (("population", population[shown]), ("indicators", indicators)):
                results.write_csv(table, file := draft / f"{slug(place)}-{name}.csv")
                with ZipFile(file.with_suffix(".zip"), "w", ZIP_DEFLATED) as archive:
                    archive.write(file, file.name)
                file.unlink()
    return {f"{plan.folder(place)}/{file.name}": file for file in kept.iterdir()}
