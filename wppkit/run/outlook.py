"""Which place a chapter shows, and that place's past, projection and the UN's side by side."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.percentiles import BOUNDS
from wppkit.data import loading
from wppkit.data.dataset import DataSet
from wppkit.data.places import Place, countries
from wppkit.projection.scenarios import DECOMPOSITION, SCENARIOS, decompose
from wppkit.run import estimates, scenarios

_SHORTEST_PAST = 30  # years of population on which Part I can be shown


@dataclass(frozen=True, eq=False)
class Outlook:
    """The indicators of one country or group.

    Attributes:
        past: The estimates (year).
        medium: Our medium scenario (year).
        bands: The mean and percentiles (variant, year) of our trajectories; None on given inputs.
        published: The UN's results (variant, year), NaN where the data set has none.
    """

    place: Place
    past: xr.Dataset
    medium: xr.Dataset
    bands: xr.Dataset | None
    published: xr.Dataset

    @property
    def compared(self) -> str:
        """The population that the UN's figures are of: the starter has only those of 1 July."""
        known = self.published["population"].notnull().any()
        return "population" if known else "population_july"

    @property
    def centre(self) -> xr.Dataset:
        """The median of our trajectories (year), or without any the medium scenario."""
        return self.medium if self.bands is None else self.bands.sel(variant="p50", drop=True)

    def spread(self, indicator: str, years: list[int]) -> pd.DataFrame:
        """An indicator by year: its `centre`, and the bounds of its intervals if it has any."""
        if self.bands is None:
            return self.medium[indicator].to_series()[years].to_frame("centre")
        found = self.bands[indicator].transpose("year", "variant").to_pandas()
        return found.loc[years, ["p50", *BOUNDS]].rename(columns={"p50": "centre"})

    def track(
        self, indicator: str, relative: bool = False
    ) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray | None]:
        """An indicator's past, medium and bands; if `relative`, in % of the first medium value."""
        unit = float(self.medium[indicator][0]) / 100 if relative else 1.0
        bands = None if self.bands is None else self.bands[indicator] / unit
        return self.past[indicator] / unit, self.medium[indicator] / unit, bands

    def horizons(self) -> list[int]:
        """The years that tables show: 2050 and 2100, or the last projected one."""
        years = self.medium[self.compared].dropna("year").year.to_numpy()
        return sorted({int(years[abs(years - year).argmin()]) for year in (2050, 2100)})

    def beside_published(self) -> pd.DataFrame:
        """Our medium population and its bounds beside the UN's, in persons."""
        name, years = self.compared, self.horizons()
        ours = self.medium[name].expand_dims(variant=["medium"])
        if self.bands is not None:
            ours = xr.concat([ours, self.bands[name].sel(variant=BOUNDS)], "variant", join="outer")
        ours = ours.sel(year=years)
        table = xr.Dataset({"Ours": ours, "UN": self.published[name].reindex_like(ours)})
        return table.reset_coords(drop=True).to_dataframe(["year", "variant"])


def _publisher(run: Run) -> DataSet:
    """The data set with the UN's figures: for a user's own countries, the latest that is here."""
    data = run.data
    if data.is_own and data.step == 1 and data.locations.index.isin(countries().index).any():
        return loading.load(loading.default_name())
    return data


def published(run: Run) -> xr.Dataset:
    """The UN's results (location, variant, year) for those of the run's places that have any."""
    data = _publisher(run)
    if data is run.data:
        return data.published
    return data.published.sel(location=run.data.locations.index.intersection(data.locations.index))


def publisher(run: Run) -> str:
    """The name of the revision that `published` comes from."""
    name = _publisher(run).name
    return {"starter": "WPP 2024", "gerland2014": "Gerland et al. (2014)"}.get(
        name, name.replace("wpp", "WPP ")
    )


_estimates = lru_cache(maxsize=1)(estimates.indicators)
_everywhere = lru_cache(maxsize=len(SCENARIOS))(scenarios.indicators)


def _in_scenario(run: Run, name: str, place: Place) -> xr.Dataset:
    """Read from the whole world's scenario where that is stored, as in a report of many places."""
    if scenarios.is_stored(run, name):
        return _everywhere(run, name).sel(location=place.code, drop=True)
    return scenarios.of_place(run, name, place)


@Run.takes_places
def in_scenarios(run: Run, place: Place) -> dict[str, xr.Dataset]:
    """A place's indicators by year in every scenario."""
    return {name: _in_scenario(run, name, place) for name in scenarios.available(run)}


@Run.takes_places
def causes(run: Run, place: Place, results: dict[str, xr.Dataset]) -> xr.Dataset:
    """`scenarios.decomposition`, from the `results` of `in_scenarios` if they are enough."""
    if not results.keys() >= set(DECOMPOSITION):
        return scenarios.decomposition(run, place)
    return decompose({name: results[name].population for name in DECOMPOSITION})


@Run.takes_places
def of(run: Run, place: Place) -> Outlook:
    """A place's outlook, from the stored stages."""
    here, bands = {"location": place.code}, None
    if run.settings.inputs == "model":
        from wppkit.run import world  # only the models need it, and it is slow to import

        bands = world.summary(run).sel(here, drop=True)
    theirs = published(run).reindex(location=[place.code]).sel(here, drop=True)
    past = _estimates(run).sel(here, drop=True)
    return Outlook(place, past, _in_scenario(run, "medium", place), bands, theirs)


def steps_near(run: Run, *years: int) -> list[int]:
    """The projected steps that lie nearest to these years, each once."""
    return sorted({int(run.years[abs(run.years - year).argmin()]) for year in years})


def scenario_table(results: dict[str, xr.Dataset], years: list[int], unit: float) -> pd.DataFrame:
    """Each scenario's population in `years` in that `unit`, and its last fertility and ages."""
    rows = {}
    for name, result in results.items():
        last = result.sel(year=years[-1])
        row = {str(year): float(result.population.sel(year=year)) / unit for year in years}
        row[f"Median age, {years[-1]}"] = float(last.median_age)
        row[f"Aged 65+, {years[-1]} (%)"] = float(last.share_65_plus)
        rows[SCENARIOS[name].title] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Scenario")


@Run.takes_places
def largest_member(run: Run, place: Place) -> Place:
    """The place itself if it is a country, and otherwise its most populous member."""
    base = run.data.population.sel(location=list(place.members), year=run.data.base_year)
    return run.place(int(base.sum(["sex", "age"]).idxmax("location")))


@Run.takes_places
def example(run: Run, place: Place, default: str) -> tuple[Run, Place, str]:
    """A run and a country on which Part I can be shown, and a sentence if they are not those asked.

    A group gives way to its largest member. A data set without the annual past of many countries
    gives way to the starter, and a country that the starter lacks to `default`. So does a user's
    place, since the starter's evidence is simulated.
    """
    data, notes, country = run.data, [], largest_member(run, place)
    if place.is_group:
        notes.append(f"The group is shown by its largest member: {country.name}.")
    if data.is_own or data.step != 1 or data.population.sizes["year"] < _SHORTEST_PAST:
        run = Run("starter", run.settings.profile, run.settings.seed)
        known = run.data.locations.index
        if data.is_own:
            others = [run.place(default).code, *known]
            others.sort(key=lambda code: (code == country.code, code in data.locations.index))
            country = run.place(others[0])
        else:
            country = run.place(country.code if country.code in known else default)
        notes.append(
            "This data set has no annual history of the world's countries, so the method is shown "
            f"on one of the starter's: {country.name}."
        )
    return run, country, " ".join(notes)
