"""What a new user waits for: whole commands, from an empty store and with no compiled kernels.

    python benchmarks/waiting.py place --tables DIR    # a user's own place, with the models
    python benchmarks/waiting.py book                  # the book on the starter
    python benchmarks/waiting.py full                  # WPP 2024 at the UN's size

`--source DIR` runs another checkout instead, such as a release, with the same libraries.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WORK = {
    "place": ["project"],
    "book": ["report", "--dataset", "starter"],
    "full": ["project", "--dataset", "wpp2024", "--profile", "full"],
}


def measure(arguments: list[str], source: Path, scratch: Path) -> dict[str, float]:
    """The cost of one command, with that of the processes which it waits for."""
    places = {"WPPKIT_CACHE": scratch / "store", "NUMBA_CACHE_DIR": scratch / "kernels"}
    environment = os.environ | {k: str(v) for k, v in (places | {"PYTHONPATH": source}).items()}
    if "wpp2024" not in arguments:
        environment.pop("WPPKIT_DATA", None)
    command = [sys.executable, "-m", "wppkit", *arguments, "--out", str(scratch / "out")]
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=scratch, env=environment)
    _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    stored = sum(f.stat().st_size for f in places["WPPKIT_CACHE"].rglob("*") if f.is_file())
    return {
        "CPU s": used.ru_utime + used.ru_stime,
        "clock s": time.perf_counter() - start,
        "GB of memory in the largest process": used.ru_maxrss / 1e6,
        "GB of store": stored / 1e9,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=WORK)
    parser.add_argument("--tables", type=Path, help="the folder of the user's place")
    parser.add_argument("--source", type=Path, default=Path(__file__).parents[1])
    parser.add_argument("--keep", type=Path, help="a new folder for the store and the results")
    asked = parser.parse_args()
    if (asked.work == "place") != bool(asked.tables):
        parser.error("--tables goes with `place`, and only with it.")
    tables = ["--dataset", str(asked.tables.resolve())] if asked.tables else []
    with tempfile.TemporaryDirectory() as temporary:
        if asked.keep:
            asked.keep.mkdir(parents=True)
        scratch = Path(asked.keep or temporary).resolve()
        found = measure(WORK[asked.work] + tables, asked.source.resolve(), scratch)
    print(asked.work + ":", ", ".join(f"{value:.2f} {name}" for name, value in found.items()))


if __name__ == "__main__":
    main()
