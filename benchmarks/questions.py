"""What own indicators and events for three countries cost, once the world run is stored.

python benchmarks/questions.py [--dataset wpp2024] [--profile full] [--trajectories N]

Each line is a whole `wppkit project` in a new process, from its start to its last file.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import yaml

from wppkit import Run
from wppkit.run import results

COUNTRIES = ["Germany", "Nigeria", "Japan"]
INDICATORS = {
    "school_age": {"ages": "6-17"},
    "pension_ratio": {"ages": "67+", "per": {"ages": "20-66"}, "times": 100},
    "mothers": {"ages": "15-49", "sex": "female"},
    "e65_women": {"life_expectancy": 65, "sex": "female"},
}
EVENT = {"indicator": "share_65_plus", "above": 30, "by": 2050}


def cpu_seconds(settings: dict[str, object], folder: Path) -> float:
    """Of one command. Its event has a new name each time, so no answer comes from the store."""
    asked = {"countries": COUNTRIES, "indicators": INDICATORS, "events": {uuid.uuid4().hex: EVENT}}
    (file := folder / "asked.yaml").write_text(yaml.safe_dump(settings | asked), encoding="utf-8")
    command = [sys.executable, "-m", "wppkit", "project", "-f", file, "--out", folder / "results"]
    before = os.times()
    subprocess.run([*map(str, command)], check=True, capture_output=True)
    after = os.times()
    return after.children_user + after.children_system - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dataset", default="wpp2024")
    parser.add_argument("--profile", default="full")
    parser.add_argument("--trajectories", type=int)
    settings = vars(parser.parse_args())
    results.compute(Run(**settings, countries="Niger", indicators=INDICATORS))  # it compiles too
    with tempfile.TemporaryDirectory() as folder:
        for label, only in (("just those three", True), ("and every other place", False)):
            seconds = cpu_seconds(settings | {"only_countries": only}, Path(folder))
            print(f"Four indicators and an event for three countries, {label}: {seconds:.1f} CPU s")


if __name__ == "__main__":
    main()
