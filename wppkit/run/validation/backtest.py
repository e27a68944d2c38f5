"""Hindcasts scored against the later estimates, beside persistence and drift."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict
from functools import lru_cache, partial

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data import places
from wppkit.data.dataset import DataSet
from wppkit.inference import baselines, scores
from wppkit.inference.bands import bands
from wppkit.inference.diagnostics import convergence
from wppkit.run import e0, migration, model_stages, tfr, world
from wppkit.run.validation import QUANTITIES, hindcast, known_quantity, scored

MODEL, BASELINES = "Model", {"Persistence": False, "Drift": True}
GOAL_HORIZON, GOAL_COVERAGE = 10, (72, 88)
_PREVIEW_COUNTRIES = 40
#: Each model's diagnostics, and the quantities other than population that rest on it.
_MODELS: dict[str, tuple[Callable[[Run], xr.Dataset], set[str]]] = {
    "Fertility": (partial(tfr.diagnostics, identified=True), {"tfr"}),
    "Life expectancy": (e0.diagnostics, {"e0_female", "e0_male"}),
    "Migration": (migration.diagnostics, {"net_migration"}),
}


def cuts(run: Run) -> list[int]:
    """The last years of data: 30, 20 and 10 years before the estimates end."""
    return [run.data.base_year - 1 - back for back in (30, 20, 10)]


def sized(run: Run) -> Run:
    """The run to cut, with the effort of the profile `backtest`.

    A preview keeps only the 40 countries that were largest at the first cut, and `quick` gives way
    to `backtest_preview`.
    """
    if not run.profile["preview"]:
        return run.replace(profile="backtest", trajectories=None)
    people = run.data.history["population"].sel(year=cuts(run)[0]).to_series()
    largest = sorted(people.nlargest(_PREVIEW_COUNTRIES).index)
    profile = "backtest_preview" if run.settings.profile == "quick" else run.settings.profile
    return run.replace(data=hindcast.only(run.data, largest), groups={}, profile=profile)


def estimates(data: DataSet, quantity: str) -> xr.DataArray:
    """A quantity (location, year) in the years that were observed; population at each one's end."""
    history = data.history.transpose("location", "year")
    if known_quantity(quantity) == "population":
        at_end = data.population.sum(["sex", "age"]).shift(year=-1).reindex_like(history)
        return at_end.where(history["population"].notnull()).transpose("location", "year")
    return 1000 * history["migration_rate"] if quantity == "net_migration" else history[quantity]


@lru_cache(maxsize=3)
def _population(earlier: Run) -> xr.DataArray:
    people = world.every_series(earlier, "population").astype(float)
    people = people.sel(location=earlier.data.locations.index.to_numpy())
    return people.isel(year=slice(1, None)).assign_coords(year=earlier.years)


def trajectories(earlier: Run, quantity: str) -> xr.DataArray:
    """A hindcast's forecasts (location, year, trajectory) of what `estimates` gives."""
    if known_quantity(quantity) == "tfr":
        return tfr.trajectories(earlier)
    if quantity == "net_migration":
        return 1000 * migration.trajectories(earlier)
    if quantity == "population":
        return _population(earlier)
    return e0.trajectories(earlier).sel(sex=quantity.removeprefix("e0_"), drop=True)


def _known_then(earlier: Run, quantity: str) -> xr.DataArray:
    """The past that the naive forecasts continue: the median of the one that the model does."""
    if quantity == "tfr" and "past" in (fit := tfr.posterior(earlier)):
        return fit["past"].median(["chain", "draw"]).astype(float)
    return estimates(earlier.data, quantity)


def cases(run: Run, earlier: Run, quantity: str, naive: bool = True) -> pd.DataFrame:
    """The scores of one hindcast of `run`: a row for each forecast, country and observed year.

    Small places are left out, and so is any case that one of the forecasts cannot reach.
    """
    last = earlier.data.base_year - 1
    large = model_stages.large_places(earlier, e0.parameters(earlier).small_population)
    later = estimates(run.data, quantity).sel(location=large, year=slice(last + 1, None))
    outcome = scored(later.dropna("year", how="all"), quantity)
    years = outcome["year"].to_numpy().tolist()
    paths = {
        MODEL: scored(trajectories(earlier, quantity).sel(location=large, year=years), quantity)
    }
    past = scored(_known_then(earlier, quantity).sel(location=large), quantity)
    for name, drift in BASELINES.items() if naive else ():
        paths[name] = baselines.naive(past, years, drift)
    each = [scores.of_paths(forecast, outcome) for forecast in paths.values()]
    found = xr.concat(each, pd.Index(paths, name="forecast", dtype=object))
    found = found.where(found["crps"].notnull().all("forecast")).reset_coords(drop=True)
    rows = found.to_dataframe().dropna().reset_index()
    region = rows["location"].map(run.data.locations["region"]).map(places.directory()["name"])
    return rows.assign(quantity=quantity, cut=last, horizon=rows["year"] - last, region=region)


def all_cases(
    run: Run, last_years: Sequence[int] | None = None, quantities: Collection[str] = QUANTITIES
) -> pd.DataFrame:
    """The `cases` of each quantity and cut, each in the unit that QUANTITIES names."""
    runs = [hindcast.of(run, last) for last in last_years or cuts(run)]
    return pd.concat([cases(run, r, name) for name in quantities for r in runs], ignore_index=True)


def summary(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Mean scores of `cases`, with every country counting alike. Coverage is in per cent."""
    columns = {
        "Bias": rows["error"],
        "MAE": rows["error"].abs(),
        "CRPS": rows["crps"],
        "80 %": 100 * rows["in_80"],
        "95 %": 100 * rows["in_95"],
    }
    return pd.DataFrame(columns).groupby([rows[name] for name in by], sort=False).mean()


def goals(rows: pd.DataFrame) -> pd.DataFrame:
    """By quantity at ten years: whether the model `beats` both baselines, and is `calibrated`.

    To beat them, its MAE and its CRPS must both be lower.
    """
    found = summary(rows[rows["horizon"] == GOAL_HORIZON], "forecast", "quantity")
    model, errors = found.loc[MODEL], ["MAE", "CRPS"]
    others = found.drop(MODEL, level="forecast")[errors]
    best = others.groupby("quantity").min().reindex(model.index)
    beats = (model[errors] < best).all(axis="columns")
    return pd.DataFrame({"beats": beats, "calibrated": model["80 %"].between(*GOAL_COVERAGE)})


@Run.takes_places
def fans(run: Run, code: int, quantity: str) -> dict[int, xr.DataArray]:
    """One country's forecast bands (variant, year) from each cut."""
    paths = {last: trajectories(hindcast.of(run, last), quantity) for last in cuts(run)}
    return {last: bands(found.sel(location=code)) for last, found in paths.items()}


def convergence_table(run: Run, quantities: Collection[str] = QUANTITIES) -> pd.DataFrame:
    """The fields of `Convergence`, and its verdict, by cut for the models of `quantities`.

    Fertility is judged on what its data identify: see `tfr.diagnostics`.
    """
    rows = {}
    for name, (diagnostics, own) in _MODELS.items():
        if not {*own, "population"} & set(quantities):
            continue
        for last in cuts(run):
            verdict = convergence(diagnostics(hindcast.of(run, last)))
            rows[name, last] = asdict(verdict) | {"converged": verdict.converged}
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["model", "cut"]))
