"""The few results that the methodology reports state, each beside the same figure from a run."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.projection.earlier import short_term
from wppkit.run import e0, patterns, tfr
from wppkit.run.earlier import covid_recovery

_Row = tuple[str, float, float]
_SINGAPORE, _REPLACEMENT = 702, 2.1


def _recovering(run: Run) -> xr.DataArray:
    """Whether each large country is in phase III."""
    return tfr.posterior(run)["recovering"].drop_sel(location=tfr.small_countries(run))


def _common(run: Run, recovering: int, gain: float) -> Iterator[_Row]:
    yield "Countries in phase III", recovering, float(_recovering(run).sum())
    z = e0.posterior(run)["world_mean"].sel(parameter="z").median() / e0.step(run)
    yield "Long-run gain in life expectancy, a year", gain, float(z)


def _ultimate(run: Run, *stated: float) -> Iterator[_Row]:
    ours = np.percentile(tfr.posterior(run)["mu"], [50, 2.5, 97.5])
    labels = ("World mean of long-run fertility", "its lower 95 % bound", "its upper 95 % bound")
    yield from zip(labels, stated, ours, strict=True)


def _wpp2012(run: Run) -> Iterator[_Row]:
    yield from _common(run, 25, 0.125)
    recovering, final = _recovering(run), tfr.bands(run).sel(year=2095)
    low = tfr.series(run).isel(year=-1) < _REPLACEMENT
    others = low & ~recovering
    yield "Other countries below 2.1", 50, float(others.sum())
    for label, chosen, stated in (
        ("phase III countries", recovering, (1.89, 1.59, 2.17)),
        ("other countries below 2.1", others, (1.85, 1.5, 2.1)),
    ):
        ours = final.where(chosen).mean("location").sel(variant=["p50", "p10", "p90"]).to_numpy()
        labels = (f"TFR in 2095, mean of {label}", "its lower 80 % bound", "its upper 80 % bound")
        yield from zip(labels, stated, ours, strict=True)
    median = final.sel(variant="p50").reindex(location=recovering["location"])
    yield "TFR in 2095, Singapore", 1.5, float(median.reindex(location=[_SINGAPORE])[0])
    yield "Countries above 2.1 in 2095", 15, float((median > _REPLACEMENT).sum())
    yield "of which below it today", 0, float(((median > _REPLACEMENT) & low).sum())
    yield "Base population, millions", 6915, float(run.data.population[:, -1].sum()) / 1e6


def _wpp2019(run: Run) -> Iterator[_Row]:
    yield from _common(run, 40, 0.125)
    yield from _ultimate(run, 1.78, 1.66, 1.94)
    count = np.nan
    if run.data.step == 5:
        plain = tfr.bands(run.with_parameters({"tfr": {"trend_weights": []}}))
        count = float(short_term.renewed_decline(tfr.series(run), plain.sel(variant="p50")).sum())
    yield "Countries whose first periods are corrected", 5, count


def _wpp2022(run: Run) -> Iterator[_Row]:
    yield from _common(run, 48, 0.125)
    yield from _ultimate(run, 1.62, 1.50, 1.75)
    years = covid_recovery.years_to_recover(run)
    yield "Countries under COVID-19 in 2022", 116, (years > 0).sum() if len(years) else np.nan


def _wpp2024(run: Run) -> Iterator[_Row]:
    yield from _common(run, 39, 0.125)
    yield from _ultimate(run, 1.62, 1.33, 1.85)
    names = [patterns.mortality_method(run, code).name for code in run.data.locations.index]
    yield "Countries by model life table", 8, names.count("model_table")
    yield "Countries by Lee-Carter", 25, names.count("lee_carter")
    yield "Countries by the pattern of decline", 204, names.count("decline")


_REPORTS: dict[str, Callable[[Run], Iterator[_Row]]] = {
    "wpp2012": _wpp2012,
    "wpp2019": _wpp2019,
    "wpp2022": _wpp2022,
    "wpp2024": _wpp2024,
}


def table(runs: Mapping[str, Run]) -> pd.DataFrame:
    """Columns `revision, figure, report, ours` for runs by revision. NaN is what does not apply."""
    rows = [(name, *row) for name in runs if name in _REPORTS for row in _REPORTS[name](runs[name])]
    return pd.DataFrame(rows, columns=["revision", "figure", "report", "ours"])
