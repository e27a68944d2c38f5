"""Run the notebooks of a release, unchanged, on this library. Needs the repository's history.

python scripts/check_release.py [COMMIT]
"""

import subprocess
import sys
from pathlib import Path

import nbformat
from papermill.exceptions import PapermillExecutionError

from wppkit.report.kernel import Kernel

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "8a12cb1"


def git(*arguments: str) -> str:
    return subprocess.check_output(["git", "-C", str(ROOT), *arguments], encoding="utf-8")


def main(commit: str = RELEASE) -> int:
    listed = git("ls-tree", "-r", "--name-only", commit).splitlines()
    kernel, failed = Kernel(), 0
    try:
        for name in (name for name in listed if name.endswith(".ipynb")):
            try:
                kernel.execute(nbformat.reads(git("show", f"{commit}:{name}"), 4), {})
                print(f"{name} runs", flush=True)
            except PapermillExecutionError as error:
                print(f"{name} FAILS: {error}", flush=True)
                failed += 1
    finally:
        kernel.close()
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
