"""Execute notebooks side by side, and keep each under its key, so that a report resumes."""

import queue
import shutil
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import nbformat
from papermill import PapermillExecutionError
from sphinx.util.console import strip_escape_sequences

from wppkit._internal import atomic, progress
from wppkit._internal.workers import cores
from wppkit.errors import WppkitError
from wppkit.report.kernel import Kernel
from wppkit.report.plan import Job, read_notebook

_MOST_KERNELS = 4  # each may hold a gigabyte or two


class ChapterError(WppkitError):
    """A cell of a chapter failed."""


def stored(job: Job, folder: Path) -> Path:
    """Where the executed notebook of a job is kept."""
    return folder / f"{job.key}.ipynb"


def forget_others(jobs: Sequence[Job], folder: Path) -> None:
    """Delete what `folder` keeps of any other jobs."""
    keys = {job.key for job in jobs}
    for outdated in (path for path in folder.iterdir() if path.stem not in keys):
        shutil.rmtree(outdated) if outdated.is_dir() else outdated.unlink()


def _explain(job: Job, error: Exception, folder: Path) -> str:
    where = f"{job.source.name} failed for {job.place.name}"
    if not isinstance(error, PapermillExecutionError):
        return f"{where}: {error or type(error).__name__}. Did the machine run out of memory?"
    log = stored(job, folder).with_suffix(".log")
    log.write_text(strip_escape_sequences("\n".join(error.traceback)), encoding="utf-8")
    line = error.source.strip().partition("\n")[0][:60]
    return (
        f"{where} in the cell that begins `{line}`: {error.ename}: {error.evalue.rstrip('.')}. "
        f"The traceback is in {log}."
    )


class _Worker(threading.Thread):
    """Takes jobs until none is left. It keeps its kernel while the chapter stays the same."""

    def __init__(self, waiting: queue.Queue, finished: queue.Queue, folder: Path) -> None:
        super().__init__(daemon=True)
        self.waiting, self.finished, self.folder = waiting, finished, folder
        self.kernel, self.stopped = Kernel(), False

    def run(self) -> None:
        chapter = None
        while not self.stopped and (job := self.waiting.get()):
            try:
                if job.source != chapter:
                    self.kernel.close()
                    self.kernel, chapter = Kernel(), job.source
                executed = self.kernel.execute(read_notebook(job.source), job.parameters)
                executed.metadata["wppkit"] = {"place": job.place.name}
                with atomic.replacing(stored(job, self.folder)) as draft:
                    nbformat.write(executed, draft)
                self.finished.put((job, None))
            except Exception as error:
                chapter = None
                self.finished.put((job, error))
        self.kernel.close()

    def stop(self) -> None:
        self.stopped = True
        while self.is_alive():
            self.kernel.abort()
            self.join(0.2)


def execute(
    jobs: Sequence[Job], folder: Path, meanwhile: Callable[[], object], threads: int | None
) -> dict[str, str]:
    """Execute the jobs that `folder` lacks, and return why each optional one failed, by key.

    `meanwhile` computes the stages that chapters share. It runs here, where its progress shows,
    while the kernels start on the first chapters; the store lets each stage be computed once.
    """
    missing = {job.key: job for job in jobs if not stored(job, folder).is_file()}
    if not missing:
        return {}
    folder.mkdir(parents=True, exist_ok=True)
    required = {job.key for job in jobs if not job.optional}
    waiting: queue.Queue = queue.Queue()
    finished: queue.Queue = queue.Queue()
    count = min(len(missing), threads or cores(), _MOST_KERNELS)
    for task in [*missing.values(), *[None] * count]:
        waiting.put(task)
    workers = [_Worker(waiting, finished, folder) for _ in range(count)]
    failures = {}
    try:
        for worker in workers:
            worker.start()
        for _ in progress.track(range(1), "Shared stages"):
            meanwhile()
        for _ in progress.track(range(len(missing)), "Chapters"):
            job, error = finished.get()
            if error:
                failures[job.key] = _explain(job, error, folder)
                if job.key in required:
                    raise ChapterError(f"{failures[job.key]} Any earlier report is unchanged.")
    finally:
        for worker in workers:
            worker.stop()
    return failures
