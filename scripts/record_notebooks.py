"""Re-record the stored outputs of the chapters on the starter.

python scripts/record_notebooks.py [NAME ...]
"""

import argparse
import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from wppkit._internal import atomic
from wppkit.errors import suggestion
from wppkit.report.kernel import Kernel, tidy

ROOT = Path(__file__).resolve().parents[1]


def record(file: Path) -> None:
    """Execute a notebook as nbval will, in its own folder, and store it."""
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        kernel_manager_class=Kernel,
        coalesce_streams=True,
        startup_timeout=600,
        resources={"metadata": {"path": str(file.parent)}},
    ).execute()
    for number, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RuntimeError(f"cell {number} warns:\n{output.text}")
    with atomic.replacing(file) as draft:
        nbformat.write(tidy(notebook), draft)


def main() -> int:
    files = [*sorted(ROOT.glob("notebooks/[!.]*.ipynb")), *ROOT.glob("book/[!.]*.ipynb")]
    known = {file.stem: file for file in files}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every chapter")
    names = [Path(name).stem for name in parser.parse_args().names] or list(known)
    for name in set(names) - set(known):
        parser.error(f"There is no chapter {name!r}.{suggestion(name, known)}")
    os.environ.pop("WPPKIT_DATA", None)
    failed = False
    for name in names:
        try:
            record(known[name])
            print(f"{name}: {known[name].stat().st_size / 1e3:.0f} kB")
        except (CellExecutionError, RuntimeError) as error:
            print(f"{name} is unchanged, because {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
