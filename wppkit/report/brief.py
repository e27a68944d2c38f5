"""`wppkit report --brief`: a few pages on each place, as HTML, PDF and a Word file."""

import json
import shutil
from contextlib import suppress
from functools import partial
from pathlib import Path

from wppkit import Run
from wppkit._internal import outputs, progress
from wppkit.errors import InputError, WppkitError
from wppkit.report import builder, document, execute, printing, word
from wppkit.report.plan import Job, Plan
from wppkit.run import results
from wppkit.run.exports.text import slug

FOLDER = "brief"
_RECORD, _BRIEF = ".written.json", "an earlier brief"


def _record(folder: Path) -> dict[str, str]:
    """The checksum of each file of the earlier briefs."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return dict(json.loads((folder / _RECORD).read_bytes())["briefs"])
    return {}


def _ours(folder: Path, jobs: list[Job]) -> set[str]:
    """The files of these places' earlier briefs, unless they have been edited, and the record."""
    record, stems = _record(folder), {slug(job.place) for job in jobs}
    earlier = {name: was for name, was in record.items() if Path(name).stem in stems}
    return outputs.unchanged(folder, earlier) | ({_RECORD} if record else set())


def _kinds(pdf: bool) -> list[str]:
    """The endings of a brief's files. Without a browser there is no PDF, or an error if `pdf`."""
    try:
        printing.browser()
    except WppkitError:
        if pdf:
            raise
        return ["html", "docx", "ipynb"]
    return ["html", "pdf", "docx", "ipynb"]


def _write(job: Job, executed: Path, title: str, files: dict[str, Path]) -> None:
    name = job.place.name
    title = title.replace("{place}", name) or f"{name}: the outlook for the population"
    shutil.copyfile(execute.stored(job, executed), files["ipynb"])
    text = document.render(json.loads(files["ipynb"].read_bytes()), " ".join(title.split()))
    files["html"].write_text(text, encoding="utf-8")
    word.write(text, files["docx"])
    if "pdf" in files:
        printing.print_html(text, files["pdf"])


def build(run: Run, out: Path, *, title: str = "", pdf: bool = False) -> list[Path]:
    """Write a brief for each of the run's `countries` into `out/brief`, and return its files.

    Args:
        title: The heading, in which `{place}` stands for the place's name.
        pdf: Whether to fail, and not leave the PDF out, if no browser can print it.
    """
    out = Path(out).resolve()
    folder, jobs, kinds = out / FOLDER, Plan(run).briefs(), _kinds(pdf)
    names = {job: {kind: f"{slug(job.place)}.{kind}" for kind in kinds} for job in jobs}
    coming = [name for files in names.values() for name in files.values()]
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and the briefs need a folder. Name another --out.")
    if outputs.recover(folder):
        outputs.refuse_foreign(folder, coming, _ours(folder, jobs), _BRIEF)
    with builder.working(out) as work:
        executed = work / "briefs"
        execute.execute(jobs, executed, partial(results.compute, run), run.settings.threads)
        with outputs.publishing(folder, partial(_ours, folder, jobs), _BRIEF) as draft:
            for job in progress.track(jobs, "Briefs"):
                _write(job, executed, title, {k: draft / name for k, name in names[job].items()})
            record = {"briefs": _record(folder) | outputs.checksums(draft)}
            (draft / _RECORD).write_text(json.dumps(record), encoding="utf-8")
        execute.forget_others(jobs, executed)
    return [folder / name for name in coming]
