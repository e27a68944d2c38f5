"""`wppkit report`: execute the chapters, render them, and publish the result whole."""

import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import yaml
from filelock import FileLock, Timeout

from wppkit import Run
from wppkit._internal import atomic, outputs, progress, store
from wppkit.errors import InputError
from wppkit.report import atlas, execute, printing, site
from wppkit.report.cells import COUNTRIES, PROFILE
from wppkit.report.plan import FRONT, Job, Plan, folder
from wppkit.run import results, scenarios
from wppkit.run.exports.text import slug

_RECORD, _REPORT = ".written.json", "part of an earlier report"


def _is_executed_here(file: Path) -> bool:
    try:
        return "wppkit" in json.loads(file.read_bytes())["metadata"]
    except (ValueError, KeyError, TypeError):
        return False


def _record(out: Path) -> dict[str, str] | None:
    """The checksum of each file that earlier reports wrote, if they left a record."""
    try:
        record = json.loads((out / _RECORD).read_bytes())
        return {str(name): str(checksum) for name, checksum in record["report"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _ours(out: Path, coming: Iterable[str]) -> set[str]:
    """The files of earlier reports. Without a record, only those `coming` anew are presumed so."""
    if (record := _record(out)) is not None:
        return {_RECORD, *outputs.unchanged(out, record)}
    if not (out / "html" / ".buildinfo").is_file():
        return set()
    return {
        name
        for name in coming
        if outputs.is_inside(out, name)
        and (not name.startswith("notebooks/") or _is_executed_here(out / name))
        and (not name.endswith(".pdf") or b"Skia/PDF" in (out / name).read_bytes())
    }


def _notebook(job: Job) -> str:
    return f"notebooks/{job.docname.removeprefix('notebooks/').removeprefix(f'{COUNTRIES}/')}.ipynb"


def _check_replaceable(out: Path, jobs: Sequence[Job], pdfs: Iterable[str]) -> None:
    """Refuse, before any work, what would be published over a user's own files."""
    if out.is_file():
        raise InputError(f"{out} is not {_REPORT}, but a file. Name a folder with --out.")
    if outputs.recover(out):
        edited = (name for name in _record(out) or () if not name.endswith(".pdf"))
        coming = {"html/index.html", *map(_notebook, jobs), *pdfs, *edited}
        outputs.refuse_foreign(out, coming, _ours(out, coming), _REPORT)


def _contents(plan: Plan) -> bytes:
    """The book's table of contents, with a part for the countries and the atlas."""
    places: list[dict] = []
    for place in plan.countries if plan.chapters else ():
        first, *rest = ({"file": f"{folder(place)}/{file.stem}"} for file in plan.chapters)
        places.append(first | {"sections": rest} if rest else first)
    parts = [{"caption": "Countries", "chapters": [{"file": atlas.PAGE}, *places]}]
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
    causes = {job.place: cause for job, cause in failed.items()}
    return files | {f"{atlas.PAGE}.md": atlas.index(plan.run, plan.atlas, causes).encode()}


def _documents(plan: Plan) -> dict[str, list[str]]:
    """The pages of the book's PDF, and of each country's."""
    documents = {"book.pdf": list(plan.pages)}
    for place in plan.countries:
        documents[f"{slug(place)}.pdf"] = [f"{folder(place)}/{f.stem}" for f in plan.chapters]
    return documents


def _print(plan: Plan, out: Path) -> None:
    for name, pages in progress.track(_documents(plan).items(), "PDF"):
        printing.write_pdf(out / "html", pages, out / name)
        record = (_record(out) or {}) | {name: outputs.checksum(out / name)}
        with atomic.replacing(out / _RECORD) as draft:
            draft.write_text(json.dumps({"report": record}), encoding="utf-8")


def _publish(html: Path, jobs: Sequence[Job], executed: Path, out: Path) -> None:
    """Replace the earlier pages and notebooks. PDFs stay until they are printed again."""
    new: dict[str, str] = {}

    def replaced() -> set[str]:
        return {n for n in _ours(out, [*new, _RECORD]) if "/" in n or n == _RECORD}

    printed = [name for name in _ours(out, (f.name for f in out.glob("*.pdf"))) if "/" not in name]
    kept = {name: outputs.checksum(out / name) for name in printed if name != _RECORD}
    with outputs.publishing(out, replaced, _REPORT) as draft:
        shutil.copytree(html, draft / "html", copy_function=shutil.copyfile)
        for job in jobs:
            (copy := draft / _notebook(job)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(execute.stored(job, executed), copy)
        new |= outputs.checksums(draft)
        (draft / _RECORD).write_text(json.dumps({"report": new | kept}), encoding="utf-8")


def _compute(run: Run) -> None:
    """Store what the chapters have in common, and the scenarios of the atlas and the profiles."""
    results.compute(run)
    for name in scenarios.available(run):
        scenarios.indicators(run, name)


def _build(plan: Plan, jobs: Sequence[Job], out: Path, pdf: bool) -> None:
    executed = out / ".work" / "executed"
    shared = partial(_compute, plan.run)
    causes = execute.execute(jobs, executed, shared, plan.run.settings.threads)
    failed = {job: causes[job.key] for job in jobs if job.key in causes}
    done = [job for job in jobs if job not in failed]
    files = site.with_pdfs(_files(plan, done, executed, failed), _documents(plan) if pdf else ())
    for _ in progress.track(range(1), "Pages"):
        html = site.render(files, out / ".work" / "site", plan.key + repr(plan.run))
    atlas.write(plan.run, html, {*plan.pages, *(job.docname for job in done)})
    _publish(html, done, executed, out)
    execute.forget_others(jobs, executed)
    if pdf:
        _print(plan, out)
    if failed:
        raise execute.ChapterError(
            f"The report is in {out / 'html'}, but it lacks the profiles of {len(failed)} of "
            f"{len(plan.atlas)} countries:\n" + "\n".join(f"- {c}" for c in failed.values())
        )


@contextmanager
def working(out: Path) -> Iterator[Path]:
    """Yield the folder in which a report keeps its work, and keep other reports out of it."""
    try:
        (work := out / ".work").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
    try:
        with FileLock(work / "lock", timeout=0):
            yield work
    except Timeout:
        raise InputError(f"Another report is being written to {out}. Wait for it to end.") from None


def build(run: Run, out: Path, *, pdf: bool = False) -> None:
    """Write a run's report to `out/html`, and its executed notebooks to `out/notebooks`.

    `out/.work` keeps each executed notebook and rendered page, so that a second call does only
    what has changed or was interrupted. With `pdf`, `out` also gets `book.pdf`, and a PDF for each
    country named in the run's settings.
    """
    out = Path(out).resolve()
    plan = Plan(run)
    jobs = plan.jobs()
    _check_replaceable(out, jobs, _documents(plan) if pdf else ())
    if pdf:
        printing.browser()
    with working(out):
        _build(plan, jobs, out, pdf)
