"""Part I for one place of a run: its evidence, each step's result, and what to compare with."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit._internal import store
from wppkit.config import parameters
from wppkit.core.streams import generator
from wppkit.data import catalogue, loading
from wppkit.data.dataset import DataSet
from wppkit.data.evidence import written
from wppkit.data.places import Place
from wppkit.errors import WppkitError
from wppkit.estimation.pipeline import loop, offices, population
from wppkit.estimation.pipeline.case import Case
from wppkit.estimation.pipeline.choices import Choices
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.run import estimation, outlook
from wppkit.run.evidence import borrowing, censuses, countries, public, world

Basis = Literal["own", "public", "simulated"]
_SIMULATED_YEARS = range(1970, 2022)
_FETCH = "For real evidence, run “wppkit data fetch all” and choose the data set wpp2024."
_WORDS = {"tfr": "Total fertility", "hiv": "HIV", "covid_19": "COVID-19"}
_NAMED = 3  # absent files
_SAME = 1e-4  # the relative gap that the digits of a written table may leave
_latest: dict[str, dict[str, Any]] = {}  # a report's chapters ask for one place in turn


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """One place taken through `wppkit estimate`.

    Attributes:
        basis: Whether the evidence is a folder's "own", the "public" evidence, or "simulated".
        note: Plain sentences on whose evidence this is, and why.
        case: The evidence as checked and screened.
        last: The last pass of the loop, with the result of every step.
        estimates: What the command would write.
        reference: WPP 2024's past or the simulation's truth, shaped like `estimates.series`.
    """

    basis: Basis
    note: str
    case: Case
    last: loop.Pass
    estimates: loop.Estimates
    reference: xr.Dataset | None

    def __repr__(self) -> str:
        return f"<Study of {self.name}, on {self.basis} evidence>"

    @property
    def name(self) -> str:
        """The place's name, which says so if its evidence is simulated."""
        return self.estimates.evidence.name

    @property
    def label(self) -> str:
        """What `reference` is."""
        return "The truth" if self.basis == "simulated" else "WPP 2024"

    @property
    def credit(self) -> str:
        """The sentence that ends a caption."""
        origin = {"own": "that of the folder", "public": "public", "simulated": "simulated"}
        return f"The evidence is {origin[self.basis]}."

    def with_choices(self, changes: Mapping[str, Any]) -> "Study":
        """The same evidence estimated again, with further choices as in `choices.yaml`."""
        choices = parameters.merge(self.estimates.choices.as_written(), dict(changes))
        return replace(self, **_steps(self.estimates.evidence, choices))

    def reconciled(self, **migration: Any) -> xr.Dataset:
        """The population and its events at the same rates, under other choices of `migration`."""
        changed = parameters.merge(self.case.choices.as_written(), {"migration": migration})
        case = replace(self.case, choices=estimation.checked_choices(changed))
        return population.reconcile(case, self.last.counted, self.last.rates).series

    def dates(self) -> pd.DataFrame:
        """Each `year` in which a `table` of the evidence has rows, and whether any is `used`."""
        rows = pd.concat({name: t[["year", "include"]] for name, t in self.case.evidence.tables()})
        rows = rows.assign(table=rows.index.get_level_values(0), year=rows["year"] // 1)
        kept = rows["year"].isin(self.case.censuses | self.case.totals)
        used = rows["include"] & (kept | (rows["table"] != "censuses"))
        return (
            used.groupby([rows["table"], rows["year"]], sort=False).any().reset_index(name="used")
        )

    def origins(self, *series: str) -> pd.DataFrame:
        """The years in which these series, or all, are observed, estimated, borrowed or assumed."""
        rows = self.estimates.origins
        rows = rows[rows["series"].isin(series)] if series else rows
        first, last = (rows[end].astype(str) for end in ("first_year", "last_year"))
        spans = first.where(first == last, first + "–" + last)
        table = spans.groupby([rows["series"], rows["origin"]]).agg(", ".join).unstack()
        kinds = [k for k in ("observed", "estimated", "borrowed", "assumed") if k in table]
        table = table.loc[rows["series"].unique(), kinds].rename(columns=str.capitalize)
        return table.rename(words).rename_axis(index="Series", columns=None)

    def checks(self, *topics: str, without: str = "") -> pd.DataFrame:
        """The warnings and notes on these topics, or on all; one row says so if there are none.

        Those on the completeness of the event `without`, "births" or "deaths", are left out.
        """
        rows = self.estimates.checks
        rows = rows[rows["topic"].isin(topics)] if topics else rows
        if without:
            rows = rows[(rows["topic"] != "completeness") | ~rows["message"].str.contains(without)]
        found = {"Level": rows["level"].tolist(), "Message": rows["message"].tolist()}
        return pd.DataFrame(found if len(rows) else {"Message": ["Nothing calls for a remark."]})

    def truth(self, name: str) -> xr.DataArray | None:
        """A series that only a simulation knows, such as `births_registered`."""
        return None if self.reference is None else self.reference.get(name)

    def population_on(self, date: float) -> np.ndarray | None:
        """The reference's population (sex, age) at a decimal date, if it has one."""
        if self.reference is None:
            return None
        people = self.reference["population"].interp(year=date).to_numpy()
        return None if np.isnan(people).any() else people

    def beside(self, name: str) -> dict[str, xr.DataArray]:
        """One of `estimates.series` as "Ours", and the reference's in the same years."""
        ours = self.estimates.series[name]
        if self.reference is None or name not in self.reference:
            return {"Ours": ours}
        return {"Ours": ours, self.label: self.reference[name].reindex(year=ours["year"])}


def words(name: str) -> str:
    """A series' or table's name as a heading."""
    return _WORDS.get(name, name.replace("_", " ").capitalize())


def differences(versions: Mapping[str, xr.DataArray]) -> pd.Series:
    """Of the first of two series less the second: the mean, the mean size, and the largest."""
    ours, theirs = versions.values()
    gap = (ours - theirs).to_series().dropna()
    largest = gap.iloc[gap.abs().argmax()] if len(gap) else np.nan
    return pd.Series({"Mean": gap.mean(), "Mean absolute": gap.abs().mean(), "Largest": largest})


def _steps(evidence: Evidence, choices: Choices | Mapping[str, Any] | None) -> dict[str, Any]:
    key = store.fingerprint(evidence, choices, estimation.world(evidence.code))
    if key not in _latest:
        case, first = loop.first_pass(estimation.prepare(evidence, choices))
        last, changes = loop.settle(case, first)
        estimates = loop.conclude(case, last, evidence, changes)
        _latest.clear()
        _latest[key] = {"case": case, "last": last, "estimates": estimates}
    return deepcopy(_latest[key])  # a reader may change the arrays in place


def absent_files(run: Run) -> str:
    """A sentence on the files of public evidence that a run on wpp2024 lacks, or ""."""
    names = [Path(e.path).name for e in catalogue.select(["evidence"]) if not e.find()]
    if run.data.name != loading.LATEST or not names:
        return ""
    listed = ", ".join(names) if len(names) <= _NAMED else f"{len(names)} of them"
    return (
        f"Some files of the evidence are absent ({listed}), and the steps that read them do "
        "without. “wppkit data fetch evidence” gets them."
    )


def _past(data: DataSet, code: int) -> xr.Dataset:
    return borrowing.whole(Evidence(code=code), "", data).series


def _published(code: int | None) -> xr.Dataset | None:
    if code is None or not loading.is_present(loading.LATEST):
        return None
    data = loading.load(loading.LATEST)
    return _past(data, code) if code in data.locations.index else None


def _invented(run: Run, reason: str) -> Study:
    evidence, truth = offices.simulate_office(seed=run.settings.seed)
    evidence = replace(evidence, name="Nowhere (simulated)")
    note = f"{reason} The steps are shown on an invented place, whose evidence is simulated."
    return Study("simulated", note, reference=truth, **_steps(evidence, None))


def _simulated(run: Run, place: Place) -> Study:
    random = generator(run.settings.seed, "simulated office", place.code)
    past, rates = _past(run.data, place.code), censuses.vital_rates(run, place.code)
    evidence, truth = offices.observe(past, rates, offices.Kind(), random)
    evidence = replace(evidence, name=f"{place.name} (simulated)", code=place.code)
    note = (
        "This run has no real evidence, so it is simulated from the data set's past, which is "
        "then the truth: five censuses that miss people and heap ages, registers that hold 60 to "
        "85 % of the events, and a survey every six years."
    )
    if run.data.is_starter:
        note += (
            " The starter's death rates between tenth years are filled in, so its past has "
            "migrants among the old, whom the estimate can take for deaths."
        )
    return Study("simulated", note, reference=truth, **_steps(evidence, None))


def _real(basis: Basis, note: str, evidence: Evidence, choices: Choices | dict[str, Any]) -> Study:
    return Study(basis, note, reference=_published(evidence.code), **_steps(evidence, choices))


def _of_folder(run: Run, place: Place, folder: Path) -> Study:
    status = written.table(folder, "countries")
    for row in status[status["location"] == place.name].to_dict("records"):
        if row["status"] != "estimated":
            return _invented(run, f"{place.name}: its past is borrowed whole. {row['reason']}")
    note = "The evidence and the choices are those kept in the folder of estimates."
    found = _real("own", note, *estimation.read(folder, place.name))
    kept = run.data.population.sel(location=place.code).sum(["sex", "age"], skipna=False)
    gap = float(abs(kept / found.estimates.series["population"].sum(["sex", "age"]) - 1).max())
    if gap > _SAME or len(kept.dropna("year")) > found.estimates.series.sizes["year"]:
        note += (
            f" Its tables hold more than these steps give: the population differs by up to "
            f"{100 * gap:.1f} %. Borrowed years, the world's balance or a later edit do that, and "
            "evidence/origins.csv lists what was borrowed."
        )
    return replace(found, note=note)


@lru_cache(maxsize=1)
def _public(run: Run, code: int) -> Evidence:
    """Remembered for one run only, since files may be fetched before the next."""
    return public.evidence(code)


def _of_country(run: Run, place: Place) -> Study:
    data = run.data
    if folder := written.evidence_of(str(run.settings.dataset)):
        return _of_folder(run, place, folder)
    if data.is_own:
        reason = "These tables are finished estimates, and come with no evidence."
        return _invented(run, reason)
    if data.name == loading.LATEST and run.has_files(*public.NEEDED):
        evidence = _public(run, place.code)
        if reason := countries.lacking(evidence):
            return _invented(run, f"{place.name}: its past is borrowed from WPP 2024. {reason}")
        note = f"The evidence is real and public. {absent_files(run)}".strip()
        return _real("public", note, evidence, world.CHOICES)
    if data.step == 1 and np.isin(_SIMULATED_YEARS, data.population["year"]).all():
        return _simulated(run, place)
    return _invented(run, f"The data set {data.name} has neither evidence nor an annual past.")


@Run.takes_places
def of(run: Run, place: Place) -> Study:
    """Part I for a place, on the best evidence that the run has.

    That is the evidence kept in a folder from `wppkit estimate`, or on `wpp2024` the public
    evidence, or else evidence simulated from the data set's past. A group gives way to its largest
    member. A place that cannot be estimated, and a user's place without evidence, give way to an
    invented one. `note` says which.
    """
    country = outlook.largest_member(run, place)
    try:
        found = _of_country(run, country)
    except WppkitError as error:
        cause = " ".join(str(error).split())
        found = _invented(run, f"{country.name}: its past cannot be estimated. {cause}")
    before = f"The group is shown by its largest member: {country.name}. " if place.is_group else ""
    unfetched = not (run.data.is_own or run.has_files(*public.NEEDED))
    after = f" {_FETCH}" if found.basis == "simulated" and unfetched else ""
    return replace(found, note=f"{before}{found.note}{after}")
