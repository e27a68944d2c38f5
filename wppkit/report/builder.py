"""`wppkit report`: execute the chapters, render them, and publish the result whole."""

import json
import shutil
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import yaml
from filelock import FileLock, Timeout

from wppkit import Run
from wppkit._internal import atomic, progress, store
from wppkit.errors import InputError
from wppkit.report import atlas, execute, printing, site
from wppkit.report.cells import COUNTRIES, PROFILE
from wppkit.report.plan import FRONT, Job, Plan, folder
from wppkit.run import results
from wppkit.run.exports.text import slug


def _is_executed_here(file: Path) -> bool:
    try:
        return "wppkit" in json.loads(file.read_bytes())["metadata"]
    except (ValueError, KeyError, TypeError):
        return False


def _check_replaceable(out: Path) -> None:
    """Refuse to publish over a user's own files, such as the notebooks of `wppkit init`."""
    html, notebooks = out / "html", out / "notebooks"
    foreign = [path for path in (out, html, notebooks) if path.is_file()]
    if html.is_dir() and not (html / ".buildinfo").is_file():
        foreign += html.iterdir()
    for file in notebooks.rglob("[!.]*"):
        if file.is_file() and file.parent.name != ".ipynb_checkpoints":
            foreign += [] if _is_executed_here(file) else [file]
    if foreign:
        raise InputError(
            f"{foreign[0]} is not part of an earlier report, and a report in {out} would replace "
            "it. Move it, or name another folder with --out."
        )


def _contents(plan: Plan) -> bytes:
    """The book's table of contents, with a part for the countries and the atlas."""
    places: list[dict] = []
    for place in plan.countries if plan.chapters else ():
        first, *rest = ({"file": f"{folder(place)}/{file.stem}"} for file in plan.chapters)
        places.append(first | {"sections": rest} if rest else first)
    places += [{"file": atlas.PAGE}] if plan.atlas else []
    parts = [{"caption": "Countries", "chapters": places}] if places else []
    contents = plan.contents | {"root": FRONT, "parts": parts + plan.contents["parts"]}
    return yaml.safe_dump(contents).encode()


def _files(plan: Plan, jobs: Sequence[Job], executed: Path, failed: dict[Job, str]) -> site.Files:
    files = site.common_files(plan.source) | {"_toc.yml": _contents(plan)}
    files |= {name + file.suffix: file for name, file in plan.pages.items()}
    files |= {f"{job.docname}.ipynb": execute.stored(job, executed) for job in jobs}
    profiles = [job for job in jobs if job.docname == f"{folder(job.place)}/{PROFILE}"]
    variants = store.fingerprint(plan.run.settings.scenarios)  # chapters do not depend on them
    for job in progress.track(profiles, "Tables") if profiles else ():
        files |= atlas.downloads(plan.run, job.place, executed / f"{job.key}.{variants}")
    if plan.atlas:
        causes = {job.place: cause for job, cause in failed.items()}
        files[f"{atlas.PAGE}.md"] = atlas.index(plan.run, plan.atlas, causes).encode()
    return files


def _print(plan: Plan, html: Path, target: Path) -> None:
    """Write the book, and each country's report, as a PDF."""
    documents = {"book": list(plan.pages)}
    for place in plan.countries:
        documents[slug(place)] = [f"{folder(place)}/{file.stem}" for file in plan.chapters]
    for name, pages in progress.track(documents.items(), "PDF"):
        printing.write_pdf(html, pages, target / f"{name}.pdf")


def _publish(html: Path, jobs: Sequence[Job], executed: Path, out: Path) -> None:
    with atomic.replacing(out / "html") as pages, atomic.replacing(out / "notebooks") as notebooks:
        shutil.copytree(html, pages)
        for job in jobs:
            name = job.docname.removeprefix("notebooks/").removeprefix(f"{COUNTRIES}/")
            (copy := notebooks / f"{name}.ipynb").parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(execute.stored(job, executed), copy)


def _build(plan: Plan, jobs: Sequence[Job], out: Path, pdf: bool) -> None:
    executed = out / ".work" / "executed"
    shared = partial(results.compute, plan.run)
    causes = execute.execute(jobs, executed, shared, plan.run.settings.threads)
    failed = {job: causes[job.key] for job in jobs if job.key in causes}
    done = [job for job in jobs if job not in failed]
    files = _files(plan, done, executed, failed)
    for _ in progress.track(range(1), "Pages"):
        html = site.render(files, out / ".work" / "site", plan.key + repr(plan.run))
    _publish(html, done, executed, out)
    keys = {job.key for job in jobs}
    for outdated in (path for path in executed.iterdir() if path.stem not in keys):
        shutil.rmtree(outdated) if outdated.is_dir() else outdated.unlink()
    if pdf:
        _print(plan, out / "html", out)
    if failed:
        raise execute.ChapterError(
            f"The report is in {out / 'html'}, but its atlas lacks {len(failed)} of "
            f"{len(plan.atlas)} countries:\n" + "\n".join(f"- {c}" for c in failed.values())
        )


def build(run: Run, out: Path, *, pdf: bool = False) -> None:
    """Write a run's report to `out/html`, and its executed notebooks to `out/notebooks`.

    `out/.work` keeps each executed notebook and rendered page, so that a second call does only
    what has changed or was interrupted. With `pdf`, `out` also gets `book.pdf`, and a PDF for each
    country named in the run's settings.
    """
    out = Path(out).resolve()
    plan = Plan(run)
    jobs = plan.jobs()
    _check_replaceable(out)
    if pdf:
        printing.browser()
    try:
        (out / ".work").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
    try:
        with FileLock(out / ".work" / "lock", timeout=0):
            _build(plan, jobs, out, pdf)
    except Timeout:
        raise InputError(f"Another report is being written to {out}. Wait for it to end.") from None
