"""Expert adjustments of the median net migration rate: table II.3 B and C (steps 3 and 5)."""

import numpy as np
import xarray as xr

from wppkit.core.types import Floats, Ints
from wppkit.inference.chains import spread_draws
from wppkit.projection.migration_rates.parameters import MigrationRates, Target


def return_path(
    years: Ints, latest: tuple[int, float], baseline: Floats, year: int, returning: float | None
) -> Floats:
    """The median rate of a country that is back at its `baseline` in `year` (table II.3 B).

    From the `latest` (year, rate) the median runs straight to the baseline. If refugees return,
    its distance from the baseline instead runs straight to a peak one step before `year`, so
    high that the flows beyond the baseline add up to `returning`, per person. Rates are per year.
    """
    before = years < year
    path = baseline.copy()
    if not before.any():
        return path
    if returning is None:
        arrival = np.interp(year, years, baseline)
        path[before] = np.interp(years[before], [latest[0], year], [latest[1], arrival])
        return path
    step = years[0] - latest[0] if years.size == 1 else years[1] - years[0]
    flows = np.arange(years[0], year, step)  # they go on if the projection ends first
    ramp = (flows - latest[0]) / (flows[-1] - latest[0])
    fading = (latest[1] - baseline[0]) * (1 - ramp)
    path[before] += (fading + ramp * (returning / step - fading.sum()) / ramp.sum())[: before.sum()]
    return path


def target_path(years: Ints, latest: tuple[int, float], median: Floats, target: Target) -> Floats:
    """The median rate a year that runs straight from `latest` to a target (table II.3 C).

    `median` stands up to the year in `latest`.
    """
    arrival = max(target.first_year, latest[0] + 1)
    line = np.interp(years, [latest[0], arrival], [latest[1], target.per_1000 / 1000])
    return np.where(years > latest[0], line, median)


def median_shifts(
    paths: xr.DataArray,
    posterior: xr.Dataset,
    rates: xr.DataArray,
    parameters: MigrationRates,
    refugees: xr.DataArray | None = None,
) -> xr.DataArray:
    """What to add (location, year) to the model's `paths` so that their medians meet table II.3.

    `rates` (location, year) are the estimates that the paths start from. `refugees` (location,
    year) is the stock that a country hosts less the stock that has left it, per person of its
    latest population. A share of its change since the reference period goes back. Without it,
    that share of the net migration beyond the baseline since the reference period does.
    """
    years, step = paths["year"].to_numpy(), int(posterior["step"])
    returns, targets = parameters.returns or {}, parameters.targets or {}
    shifts = xr.zeros_like(paths.isel(trajectory=0, drop=True))
    for code in set(paths["location"].to_numpy().tolist()) & {*returns, *targets}:
        past = rates.sel(location=code).dropna("year")
        latest = (int(past["year"][-1]), float(past[-1]))
        wanted = median = np.median(paths.sel(location=code), axis=-1).astype(float)
        if code in returns and latest[0] < returns[code].year:
            first, last = (parameters.reference_periods or {}).get(code, (0, latest[0]))
            calm = past.sel(year=slice(first, last))
            calm = calm if calm.size >= 2 else past
            since = past.sel(year=past["year"] > calm["year"][-1])
            own = posterior[["mu", "phi"]].sel(location=code)
            baseline = _baseline(own, calm, np.r_[since["year"], years])
            if not since.size:  # the unusual years are inside the period: use the long-run mean
                baseline = np.full(years.size, float(own["mu"].mean()) / step)
            returning = None
            if returns[code].refugees_return:
                arrived = step * float((since.to_numpy() - baseline[: since.size]).sum())
                if refugees is not None and code in refugees.indexes["location"]:
                    ends = [int(calm["year"][-1]), latest[0]]
                    stock = np.interp(ends, refugees["year"], refugees.sel(location=code))
                    arrived = stock[1] - stock[0]
                returning = -parameters.returning_share * arrived
            wanted = return_path(
                years, latest, baseline[since.size :], returns[code].year, returning
            )
            if code in targets and returns[code].year < targets[code].first_year:
                latest = (returns[code].year, float(np.interp(returns[code].year, years, wanted)))
        if code in targets:
            wanted = target_path(years, latest, wanted, targets[code])
        shifts.loc[code] = wanted - median
    return shifts


def shifted(paths: xr.DataArray, shifts: xr.DataArray, parameters: MigrationRates) -> xr.DataArray:
    """Add `shifts` to every trajectory. One that this lifts above its country's cap stops there."""
    caps = [(parameters.caps_per_1000 or {}).get(code, np.inf) for code in paths["location"].values]
    moved = paths.to_numpy() + shifts.to_numpy()[..., None]
    return paths.copy(data=np.minimum(moved, np.array(caps)[:, None, None] / 1000, out=moved))


def _baseline(posterior: xr.Dataset, calm: xr.DataArray, years: Ints) -> Floats:
    """The expected rate a year in `years`, had the series ended with its `calm` part."""
    step = int(posterior["step"])
    draws = spread_draws(posterior, posterior.sizes["chain"] * posterior.sizes["draw"])
    mu, phi = draws["mu"].to_numpy() / step, draws["phi"].to_numpy()
    ahead = (years[:, None] - int(calm["year"][-1])) / step
    return np.mean(mu + phi**ahead * (float(calm[-1]) - mu), axis=1)
