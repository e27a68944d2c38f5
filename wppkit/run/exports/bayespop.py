"""Trajectories as the text files that bayesPop's `pop.predict` takes among its `inputs`."""

from pathlib import Path

import xarray as xr

from wppkit import Run
from wppkit.config.trajectory_files import FILE_NAMES
from wppkit.run.exports import tables
from wppkit.run.exports.text import write_csv

_PACKAGES = ("wpp2012", "wpp2019", "wpp2022", "wpp2024")
_COLUMNS = {"tfr": "TF", "e0_female": "e0", "e0_male": "e0", "net_migration": "Migration"}


def _about(run: Run) -> str:
    """The credit, and the arguments without which bayesPop would mix years and trajectories."""
    annual = run.data.step == 1
    present = run.data.base_year - annual  # bayesPop dates annual populations 31 December
    revision = run.data.name if run.data.name in _PACKAGES else "wpp2024" if annual else "wpp2019"
    return (
        f"{tables.credit(run)}\n"
        f"Call pop.predict with annual={str(annual).upper()}, present.year={present}, "
        f"wpp.year={revision.removeprefix('wpp')}.\n"
    )


def add(run: Run, code: int, series: xr.Dataset, folder: Path) -> None:
    """Add one country's `series` (year, trajectory). Migrants are thousands in a whole step."""
    step = run.data.step
    series = series[list(_COLUMNS)].assign(net_migration=series["net_migration"] * step / 1000)
    rows = tables.rows(series.transpose("trajectory", "year"))
    year = rows["year"]
    labels = rows[[]].assign(
        LocID=code,
        Period=year if step == 1 else year.astype(str) + "-" + (year + step).astype(str),
        Year=year if step == 1 else year + 3,
        Trajectory=rows["trajectory"] + 1,
    )
    for name, column in _COLUMNS.items():
        table = labels.assign(**{column: rows[name].round(5)})
        write_csv(table, folder / FILE_NAMES[name], append=True)
    (folder / "about.txt").write_text(_about(run), encoding="utf-8")
