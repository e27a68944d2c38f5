"""Each country's return from COVID-19 under the rule of WPP 2022 (its section II.C.5)."""

from typing import Any

import pandas as pd

from wppkit import Run
from wppkit.data.evidence import vaccination
from wppkit.projection.earlier import short_term
from wppkit.run.context import per_run

FIRST_NORMAL_YEAR = 2022
_BASELINE = [2018, 2019]


@per_run
def years_to_recover(run: Run) -> pd.Series:
    """The projected years that the pandemic still affects, by UN code.

    It is empty unless the revision has the rule, and annual estimates end in 2021.
    """
    file, data = run.revision.get("covid_vaccination_file"), run.data
    if file is None or data.base_year != FIRST_NORMAL_YEAR or data.step != 1:
        return pd.Series(dtype=int)
    e0 = (data.history["e0_female"] + data.history["e0_male"]) / 2
    e0 = e0.reindex(location=data.locations.index.to_numpy(), year=range(2018, 2022))
    change = e0 - e0.sel(year=_BASELINE).mean("year")
    coverage = vaccination.latest_coverage(file, data.locations)
    years = short_term.years_to_recover(change.sel(year=2020), change.sel(year=2021), coverage)
    return pd.Series(years, data.locations.index)


def with_recoveries(run: Run, section: dict[str, Any]) -> dict[str, Any]:
    """The revision's `life_expectancy`, with the countries that recover late among its `crises`."""
    late = {
        code: {"last_normal_year": _BASELINE[-1], "recovery_year": FIRST_NORMAL_YEAR + years}
        for code, years in years_to_recover(run).items()
        if years
    }
    return section | {"crises": late | (section["crises"] or {})} if late else section
