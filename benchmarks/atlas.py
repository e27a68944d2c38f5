"""The cost of the atlas, of a brief and of each profile of `--countries all`, on a stored run.

python benchmarks/atlas.py [atlas] [brief] [profiles] [--dataset NAME] [--profile NAME]

Times are CPU seconds, those of kernels and browsers included. The atlas's counts the scenarios only
if they are not yet stored. `profiles` builds a book of that one chapter for a few countries and for
more, and gives the difference for each.
"""

import argparse
import contextlib
import io
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from playwright.sync_api import sync_playwright

from wppkit import Run
from wppkit._internal import paths
from wppkit.report import atlas, builder, plan, printing
from wppkit.run import results

CHANGE = """(view) => new Promise((resolve) => {
  const [start, main] = [performance.now(), document.querySelector("main")];
  const watcher = new MutationObserver(() => {
    if (main.ariaBusy === "true") return;
    watcher.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - start)));  // painted
  });
  watcher.observe(main, { attributeFilter: ["aria-busy"] });
  location.hash = view;
})"""
INDICATORS = ("population", "tfr", "e0", "net_migration", "median_age", "births", "deaths")
PLACES = ("Kenya", "Japan", "Qatar", "Niger", "World", "Peru", "India")


def cpu() -> float:
    return sum(os.times()[:4])


def megabytes(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def report(run: Run, out: Path, *flags: str) -> float:
    command = [sys.executable, "-m", "wppkit", "report", "--out", str(out), *flags]
    command += ["--dataset", str(run.settings.dataset), "--profile", run.settings.profile]
    start = cpu()
    subprocess.run(command, check=True, capture_output=True)
    return cpu() - start


def busy(session: Any) -> float:
    """The CPU milliseconds that a page has used, which other programs' load does not change."""
    metrics = session.send("Performance.getMetrics")["metrics"]
    return next(1000 * metric["value"] for metric in metrics if metric["name"] == "TaskDuration")


def views(run: Run, site: Path) -> None:
    start = cpu()
    atlas.write(run, site)
    print(f"Atlas: {cpu() - start:.0f} CPU s, {megabytes(site):.1f} MB", flush=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=printing.browser())
        for view in ("map", "table", "chart", "pyramid"):
            tab = browser.new_page(viewport={"width": 1280, "height": 800})
            tab.goto((site / "atlas.html").as_uri())
            tab.wait_for_selector("main[aria-busy=false]")
            states = [
                f"view={view}&indicator={name}&places={','.join(PLACES[: n + 1][-3:])}&year={year}"
                for n, name in enumerate(INDICATORS)
                for year in (2060, 2100)
            ]
            session = tab.context.new_cdp_session(tab)
            session.send("Performance.enable", {"timeDomain": "threadTicks"})
            waits, work = [], [busy(session)]
            for state in states:
                waits.append(tab.evaluate(CHANGE, state))
                tab.wait_for_selector("main:not(:has([aria-busy]))")  # the rows out of sight
                work.append(busy(session))
            for what, ms in (("on the clock", waits), ("of the page's thread", np.diff(work))):
                print(f"  {view}: median {np.median(ms):.0f}, longest {max(ms):.0f} ms {what}")
            tab.close()


def briefs(run: Run, out: Path) -> None:
    for place in ("Kenya", "Africa"):
        print(f"Brief of {place}: {report(run, out, '--brief', '--countries', place):.0f} CPU s")


def profiles(run: Run, book: Path, counts: tuple[int, int] = (3, 11)) -> None:
    source = paths.book_source()
    shutil.copytree(source / "parameters", book / "parameters")
    shutil.copy(source / "_config.yml", book)
    for name in ("book", "notebooks"):
        (book / name).mkdir()
    shutil.copy(source / "notebooks" / "country_profile.ipynb", book / "notebooks")
    (book / "book" / "index.md").write_text("# Profiles\n")
    contents = (
        "format: jb-book\nroot: book/index\nparts:\n- chapters: [file: notebooks/country_profile]"
    )
    (book / "_toc.yml").write_text(contents)
    found = []
    start = cpu()
    builder._compute(run := run.replace(countries="all"))
    print(f"Stages that all profiles share: {cpu() - start:.0f} CPU s", flush=True)
    with contextlib.chdir(book), contextlib.redirect_stderr(io.StringIO()):  # of absent pages
        for count in counts:
            some, out = plan.Plan(run), book / str(count)
            people = run.data.population.sel(year=run.data.base_year).sum(["sex", "age"])
            ranks = np.linspace(0, len(people) - 1, count).astype(int)  # smallest to largest
            some.atlas = [some.atlas[row] for row in people.to_numpy().argsort()[ranks]]
            with mock.patch.object(atlas, "write"):  # measured above
                start = cpu()
                builder._build(some, some.jobs(), out, False)
            found.append([cpu() - start, megabytes(out / "html"), megabytes(out / "notebooks")])
    seconds, pages, notebooks = np.diff(found, axis=0)[0] / (counts[1] - counts[0])
    print(
        f"Each profile: {seconds:.2f} CPU s, {pages:.2f} MB of pages, {notebooks:.2f} of notebook"
    )


if __name__ == "__main__":
    PARTS = {"atlas": views, "brief": briefs, "profiles": profiles}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS))
    parser.add_argument("--dataset")
    parser.add_argument("--profile", default="quick")
    arguments = parser.parse_args()
    results.compute(stored := Run(arguments.dataset, arguments.profile))
    for part in arguments.parts:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](stored, Path(folder))  # type: ignore[operator]
