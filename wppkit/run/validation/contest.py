"""The test of `wpp2024_plus` against the UN's method: on cuts, and on real revisions."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.data import places
from wppkit.data.dataset import DataSet
from wppkit.data.evidence import latest_sources
from wppkit.data.places import Place
from wppkit.inference import scores
from wppkit.projection.plus import start
from wppkit.run import model_stages, plus, scenarios, tfr, world
from wppkit.run.validation import QUANTITIES, backtest, earlier, hindcast, scored

PLUS, METHODS = "wpp2024_plus", ("UN", "Plus")
CHOOSING_CUTS, LAST_CHOOSING_YEAR = (1983, 1988, 1993, 1998, 2003), 2013
JUDGING_CUT, LONG_JUDGING_CUT = 2013, 2003
VINTAGES = ("wpp2012", "wpp2019", "wpp2022")
SCORED_YEARS, COVERED_YEARS = 10, (10, 20)

_RESAMPLES = 2000
_MORTALITY = ("Child_Mortality", "Adult_Mortality", "Overall_Mortality")
_SHEETS = {"tfr": ("Fertility",), "e0_female": _MORTALITY, "e0_male": _MORTALITY}
_AGE_GROUP, _OLDEST_GROUP = 15, 75


def pair(run: Run) -> dict[str, Run]:
    """The two METHODS on the run's data and settings, unaligned. They share all their fits."""
    if run.settings.align or run.settings.inputs != "model":
        run = run.replace(align=False, inputs="model")
    ours = run if run.method == PLUS else run.replace(method=PLUS)
    is_un = run.method == ("starter" if run.world.data.is_starter else "wpp2024")
    return {"UN": run if is_un else ours.with_parameters({"plus": None}), "Plus": ours}


def _last_evidence(run: Run, quantity: str) -> pd.Series:
    """Each country's last year with a source; without the UN's list, the last that is estimated."""
    if not run.has_files(latest_sources.WORKBOOK):
        return pd.Series(run.data.base_year, run.data.locations.index)
    return latest_sources.of(*_SHEETS.get(quantity, ("Population_by_Age",)))


def _rows(run: Run, then: Run, quantity: str, paths: xr.DataArray, outcome: xr.DataArray) -> Any:
    """The scores of `paths` for the large countries, and of the subregions' populations."""
    codes = model_stages.large_places(then, tfr.method(then).small_population)
    paths, outcome = xr.align(paths.sel(location=codes), outcome.dropna("year", how="all"))
    where = run.data.locations.loc[outcome.indexes["location"]]

    def of(forecast: xr.DataArray, truth: xr.DataArray) -> pd.DataFrame:
        found = scores.of_paths(scored(forecast, quantity), scored(truth, quantity))
        return found.reset_coords(drop=True).to_dataframe().dropna().reset_index()

    rows = of(paths, outcome)
    rows = rows[rows["year"] <= rows["location"].map(_last_evidence(run, quantity))]
    phases = {code: name for name, members in tfr.groups(then).items() for code in members}
    rows = rows.assign(
        quantity=quantity,
        subregion=rows["location"].map(where["subregion"]),
        region=rows["location"].map(where["region"]).map(places.directory()["name"]),
        phase=rows["location"].map(phases),
    )
    if quantity != "population":
        return rows
    regions = xr.DataArray(where["subregion"].to_numpy(), dims="location", name="subregion")
    totals = (v.groupby(regions).sum().rename(subregion="location") for v in (paths, outcome))
    sums = of(*totals).assign(quantity="subregions")
    return pd.concat([rows, sums.assign(subregion=sums["location"])])


def of_cuts(
    run: Run,
    cuts: Sequence[int],
    until: int | None = None,
    quantities: Collection[str] = QUANTITIES,
) -> pd.DataFrame:
    """A row of scores for each of the METHODS, quantity, cut, country and year with evidence.

    No year after `until` is forecast, and none more than 20 years ahead. The quantity `subregions`
    is the total population of each.
    """
    parts, methods = [], pair(run)
    for cut in cuts:
        end = min(cut + max(COVERED_YEARS), until or run.data.base_year - 1)
        for label, whole in methods.items():
            then = hindcast.of(whole, cut).replace(end_year=end)
            for quantity in quantities:
                sides = (
                    backtest.trajectories(then, quantity),
                    backtest.estimates(run.data, quantity),
                )
                rows = _rows(run, then, quantity, *sides)
                parts.append(rows.assign(forecast=label, cut=cut, horizon=rows["year"] - cut))
    return pd.concat(parts, ignore_index=True)


def _later_estimates(then: Run, latest: DataSet, quantity: str) -> xr.DataArray:
    """The outcomes of a revision's `backtest.trajectories`, by the first year of each step."""
    annual = backtest.estimates(latest, quantity)
    if then.data.step == 1:
        return annual
    if quantity == "population":
        july = latest.published["population_july"].sel(variant="medium", drop=True)
        return july.sel(location=annual["location"], year=slice(latest.base_year - 1))
    means = [earlier.period_mean(annual, year) for year in then.years]
    return xr.concat(means, pd.Index(then.years, name="year"))


def of_vintage(run: Run, name: str) -> pd.DataFrame:
    """Rows like those of `of_cuts`, for both METHODS on an earlier revision's own data.

    On five-year data a rate is a period's, dated by its first year, and a population is that of
    1 July.
    """
    parts, last = [], run.data.base_year - 1
    for label, whole in pair(run.replace(dataset=name, method=PLUS)).items():
        first, step = whole.data.base_year, whole.data.step
        then = whole.replace(end_year=last if step == 1 else last + step - (last - first) % step)
        for quantity in QUANTITIES:
            is_midyear = quantity == "population" and step > 1
            paths = (
                _at_midyears(then, last) if is_midyear else backtest.trajectories(then, quantity)
            )
            rows = _rows(run, then, quantity, paths, _later_estimates(then, run.data, quantity))
            ahead = rows["year"] - first + (step == 1)
            parts.append(rows.assign(forecast=label, cut=name, horizon=ahead))
    return pd.concat(parts, ignore_index=True)


def _at_midyears(then: Run, last: int) -> xr.DataArray:
    """The populations of a five-year run in each later year up to `last`, by even growth."""
    people = world.every_series(then, "population").astype(float)
    return people.interp(year=np.arange(then.years[0] + 1, last + 1))


def gains(rows: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Each method's mean CRPS up to ten years ahead, and the `Change` from the UN's in per cent.

    `From` and `To` bound a 95 % interval of it, from resampling the subregions and the cuts.
    """
    found = {}
    for key, part in rows[rows["horizon"] <= SCORED_YEARS].groupby(["quantity", *by], sort=False):
        sums = part.groupby(["forecast", "subregion", "cut"])["crps"].sum().to_xarray().fillna(0)
        un, ours = sums.sel(forecast=list(METHODS)).to_numpy()
        rng = np.random.default_rng(0)
        regions, cuts = (rng.multinomial(n, np.full(n, 1 / n), _RESAMPLES) for n in un.shape)
        drawn, plain = (np.einsum("dr,rc,dc->d", regions, side, cuts) for side in (ours, un))
        ratios = np.quantile(drawn[plain > 0] / plain[plain > 0], [0.025, 0.975])
        changes = 100 * (np.r_[ours.sum() / un.sum(), ratios] - 1)
        found[key] = [*part.groupby("forecast")["crps"].mean()[list(METHODS)], *changes]
    index = pd.MultiIndex.from_tuples(found, names=["quantity", *by])
    table = pd.DataFrame(found.values(), index, [*METHODS, "Change", "From", "To"])
    return table if by else table.set_axis(index.get_level_values(0))


def coverage(rows: pd.DataFrame, *by: str, interval: str = "in_80") -> pd.DataFrame:
    """The per cent of outcomes inside each method's 80 % intervals, and the number of `Cases`."""
    groups = rows.groupby(["quantity", *by, "forecast"], sort=False)[interval]
    shares = 100 * groups.mean().unstack("forecast", sort=False)[list(METHODS)]
    return shares.assign(Cases=groups.size().unstack("forecast")["UN"]).rename_axis(columns=None)


def by_component(runs: Mapping[str, Run], place: Place) -> pd.Series:
    """The steps from a place's medium of 2100 by the UN's method to ours, in persons.

    Our fertility, mortality and migration replace the others one after another.
    """
    inputs, ours = (scenarios.inputs(runs[name], "medium", place.members) for name in METHODS)
    totals = {"UN": inputs}
    for name in ("fertility", "mortality", "migration"):
        totals[name] = inputs = replace(inputs, **{name: getattr(ours, name)})
    ends = pd.Series(
        {
            n: float(i.project().population.sel(year=2100, method="nearest").sum())
            for n, i in totals.items()
        }
    )
    return pd.Series({"UN": ends["UN"], **ends.diff().dropna(), "Plus": ends["migration"]})


def start_errors(old: Run, new: DataSet) -> dict[str, Any]:
    """The entries of `plus.start_errors`, from what `new` changed in the start of `old`."""
    base, last = old.data.base_year, old.data.base_year - old.data.step
    people = xr.align(*(d.population.sel(year=base).sum("sex") for d in (old.data, new)))
    rates = xr.align(*(d.history.sel(year=last, drop=True) for d in (old.data, new)))
    change = rates[1] - rates[0]
    revised: dict[str, Any] = {
        "population": np.log(people[1].sum("age") / people[0].sum("age")),
        "tfr": np.log(rates[1]["tfr"] / rates[0]["tfr"]),
        "e0": (change["e0_female"] + change["e0_male"]) / 2,
        "migration": 1000 * change["migration_rate"],
    }
    signs = plus.signs(old)
    sizes = {name: start.fitted(values.to_series(), signs) for name, values in revised.items()}
    middles = (people[0]["age"].clip(max=_OLDEST_GROUP) // _AGE_GROUP + 0.5) * _AGE_GROUP
    before, after = (p.groupby(middles.astype(int).rename("middle")).sum() for p in people)
    further = abs(np.log(after / before) - revised["population"]).to_pandas()
    relative = further.div(start.scales(sizes["population"], signs), axis="index")
    by_age = 1.4826 * relative.median()  # a normal's standard deviation, from its median size
    return {name: dict(size) for name, size in sizes.items()} | {"by_age": by_age.to_dict()}
