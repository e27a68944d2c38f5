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

from wppkit import atomic
from wppkit.errors import suggestion
from wppkit.report.kernel import OwnPython

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def record(file: Path) -> None:
    """Execute a notebook and store it, with nothing that tells when or where it ran."""
    notebook = nbformat.read(file, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        kernel_manager_class=OwnPython,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(FOLDER)}},
    ).execute()
    notebook.metadata = nbformat.from_dict(METADATA)
    notebook.nbformat_minor = 5
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise RuntimeError(f"cell {number} warns:\n{output.text}")
    with atomic.replacing(file) as draft:
        nbformat.write(notebook, draft)


def main() -> int:
    known = sorted(file.stem for file in FOLDER.glob("*.ipynb"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every chapter")
    names = [Path(name).stem for name in parser.parse_args().names] or known
    for name in set(names) - set(known):
        parser.error(f"There is no chapter {name!r}.{suggestion(name, known)}")
    os.environ.pop("WPPKIT_DATA", None)
    failed = False
    for name in names:
        file = FOLDER / f"{name}.ipynb"
        try:
            record(file)
            print(f"{name}: {file.stat().st_size / 1e3:.0f} kB")
        except (CellExecutionError, RuntimeError) as error:
            print(f"{name} is unchanged, because {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
