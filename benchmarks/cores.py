"""How much faster more cores make the whole of `wppkit project`. `run.py --cores` prints it."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from wppkit import Run
from wppkit.errors import InputError


def _peak_so_far(pid: int) -> int:
    """In bytes. What `wait4` reports is never less than the parent's own peak."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def project_on(run: Run, cores: Sequence[int], scratch: Path) -> dict[str, float]:
    """The cost of a new process that is held to `cores`, and starts from an empty store."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        command = ["taskset", "-c", ",".join(map(str, cores)), sys.executable, "-m", "wppkit"]
        command += ["project", "--dataset", run.data.name, "--profile", run.settings.profile]
        log, start = Path(folder, "log"), time.perf_counter()
        with log.open("w") as stream:
            process = subprocess.Popen(
                [*command, "--out", Path(folder, "results")],
                env=os.environ | {"WPPKIT_CACHE": folder},
                stdout=stream,
                stderr=stream,
            )
            peak = 0
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                peak = max(peak, _peak_so_far(process.pid))
                time.sleep(0.1)
            _, process.returncode, used = ended
        if process.returncode:
            raise InputError(f"{' '.join(command)} failed:\n{log.read_text()[-2000:]}")
        return {
            "CPU s": used.ru_utime + used.ru_stime,
            "Wall s": time.perf_counter() - start,
            "Peak GB": peak / 1e9,
        }


def available(counts: Sequence[int]) -> list[int]:
    """The cores that this process may use, or an error if `counts` asks for more."""
    if sys.platform != "linux":
        raise InputError("--cores needs Linux, which can hold a process to chosen cores.")
    cores = sorted(os.sched_getaffinity(0))
    if not all(1 <= count <= len(cores) for count in counts):
        raise InputError(f"--cores takes numbers from 1 to {len(cores)} on this machine.")
    return cores


def growth(run: Run, counts: Sequence[int], scratch: Path) -> pd.DataFrame:
    """A row for each number of cores, with its speed-up over the first.

    In the last row each core has a run of its own. They share only the machine, so their joint
    speed is the most that it allows.
    """
    most = max(counts)
    cores = available(counts)[:most]
    rows = {f"One run on {count}": project_on(run, cores[:count], scratch) for count in counts}
    with ThreadPoolExecutor(most) as pool:
        apart = pd.DataFrame(pool.map(lambda core: project_on(run, [core], scratch), cores))
    table = pd.DataFrame(rows | {f"{most} runs on one each, mean": apart.mean().to_dict()}).T
    table["Speed-up"] = table["Wall s"].iloc[0] / table["Wall s"] * ([1] * len(rows) + [most])
    return table
