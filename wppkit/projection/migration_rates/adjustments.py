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
    the `returning` per person are instead spread evenly over the steps before `year`, on top of the
    baseline, and the first step still has half of the latest rate's excess. Rates are per year.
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
    steps = len(range(years[0], year, step))  # they go on if the projection ends first
    path[before] += returning / (step * steps)
    path[0] += (latest[1] - baseline[0]) / 2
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

    `rates` (location, year) are the estimates that the paths start from. A country's baseline is
    their mean over its reference period. `refugees` (location, year) is the stock that a country
    hosts less the stock that has left it, per person of its latest population.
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
            own = posterior[["mu", "phi"]].sel(location=code)
            baseline = _baseline(own, float(calm.mean()), years - returns[code].year)
            returning = None
            if returns[code].refugees_return:
                returning = -parameters.returning_share * _displaced(past, calm, refugees, step)
            wanted = return_path(years, latest, baseline, returns[code].year, returning)
            if code in targets and returns[code].year < targets[code].first_year:
                latest = (returns[code].year, float(np.interp(returns[code].year, years, wanted)))
        if code in targets:
            wanted = target_path(years, latest, wanted, targets[code])
        shifts.loc[code] = wanted - median
    return shifts


def shifted(paths: xr.DataArray, shifts: xr.DataArray, parameters: MigrationRates) -> xr.DataArray:
    """Add `shifts` to every trajectory. One that this takes past its country's cap stops there."""
    limits = np.array([parameters.rate_limits(code) for code in paths["location"].values])
    moved = paths.to_numpy() + shifts.to_numpy()[..., None]
    return paths.copy(data=np.clip(moved, *limits.T[..., None, None], out=moved))


def _baseline(posterior: xr.Dataset, level: float, ahead: Ints) -> Floats:
    """The rate a year that holds at `level` up to 0 years `ahead`, and then follows the model.

    That is mu + phi^n (level - mu) after n steps, at its median over the posterior.
    """
    step = int(posterior["step"])
    draws = spread_draws(posterior, posterior.sizes["chain"] * posterior.sizes["draw"])
    mu, phi = draws["mu"].to_numpy() / step, draws["phi"].to_numpy()
    return np.median(mu + phi ** (np.maximum(ahead, 0)[:, None] / step) * (level - mu), axis=1)


def _displaced(
    past: xr.DataArray, calm: xr.DataArray, refugees: xr.DataArray | None, step: int
) -> float:
    """The refugees per person whom one country has gained since the `calm` part of its `past`.

    They are its net migrants beyond the calm years' mean, as far as the change in the stock of
    `refugees` bears them out. So nobody goes home whom the estimates never counted as coming.
    """
    ends, code = [int(calm["year"][-1]), int(past["year"][-1])], int(past["location"])
    arrived = step * float((past.sel(year=past["year"] > ends[0]) - calm.mean()).sum())
    if refugees is None or code not in refugees.indexes["location"]:
        return arrived
    before, now = np.interp(ends, refugees["year"], refugees.sel(location=code))
    return float(np.clip(now - before, *sorted([0.0, arrived])))  # type: ignore[call-overload]
