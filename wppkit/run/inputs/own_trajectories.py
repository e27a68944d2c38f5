"""A user's own trajectories of fertility, life expectancy or migration, in place of our draws."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from wppkit import Run
from wppkit.config.trajectory_files import File
from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError
from wppkit.projection.population.country import Paths
from wppkit.run.context import per_run

_MOST_MIGRANTS = 0.5  # a year, on average, as a share of the base population
_WORDS = {
    "tfr": "Total fertility",
    "e0_female": "Women's life expectancy",
    "e0_male": "Men's life expectancy",
    "net_migration": "Net migration",
}


class _Given(NamedTuple):
    """One file: by code, its values (step, trajectory) from the step `first`, and what it is."""

    values: dict[int, Floats]
    first: int
    note: str


def _parse(source: File, quantity: str) -> xr.Dataset:
    from wppkit.data.formats import bayespop

    return bayespop.read(source.file, quantity).to_dataset(name="table")


def _on_the_grid(run: Run, table: xr.DataArray, file: str) -> xr.DataArray:
    """A file's values in those of the models' steps that it covers."""
    step, years = run.data.step, table["year"].to_numpy()
    if len(years) > 1 and (own := int(np.diff(years).min())) != step:
        raise InputError(f"{file} has steps of {own} years, but {run.data.name} has {step}.")
    years = years - (years - run.data.base_year) % step  # bayesPop calls 2020-2025 the year 2023
    if years[-1] < run.years[-1] or years[0] > run.years[-1]:
        raise InputError(
            f"{file} covers {years[0]} to {years[-1]}, but the projection's last step starts in "
            f"{run.years[-1]}. Set end_year to a year that it covers."
        )
    covered = (years[0] <= run.model_years) & (run.model_years <= years[-1])
    return table.assign_coords(year=years).reindex(year=run.model_years[covered])


def _countries(run: Run, labels: list[str], file: str) -> dict[int, str]:
    """The label of each country of the data set that the file has."""
    found: dict[int, str] = {}
    for label in labels:
        try:
            place = run.shared_data.place(label)
        except InputError:
            continue
        if not place.is_group and found.setdefault(place.code, label) != label:
            raise InputError(f"{file} has {place.name} twice: {found[place.code]} and {label}.")
    if not found:
        raise InputError(f"{file} has no country of {run.data.name}. Its first is {labels[0]!r}.")
    return found


def _note(run: Run, quantity: str, file: str, table: xr.DataArray, codes: list[int]) -> str:
    from wppkit.data.own.problems import some

    names, count = run.data.locations["name"][codes].tolist(), table.sizes["trajectory"]
    first = int(table["year"][0])
    note = f"{_WORDS[quantity]} of {some(names)} follows the {count:,} trajectories of {file}"
    if count != run.trajectories:
        note += f", {'repeated' if count < run.trajectories else 'thinned'} to {run.trajectories:,}"
    return (
        f"{note}, from {first}; before that, our model's." if first > run.years[0] else f"{note}."
    )


def _given(run: Run, quantity: str, source: File) -> _Given:
    table, file = run.cached(_parse, source, quantity)["table"], source.file
    labels = list(map(str, table["place"].to_numpy()))
    countries, table = _countries(run, labels, file), _on_the_grid(run, table, file)
    if quantity == "net_migration" and table["year"][0] > run.years[0]:
        raise InputError(f"{file} starts in {int(table['year'][0])}, but must in {run.years[0]}.")
    count, wanted = table.sizes["trajectory"], np.arange(run.trajectories)
    chosen = wanted % count if count < len(wanted) else wanted * count // len(wanted)
    values = {}
    for code, label in countries.items():
        own, name = table[labels.index(label)], run.data.locations["name"][code]
        if len(gaps := np.argwhere(np.isnan(own.to_numpy()))):
            year, number = own["year"].data[gaps[0, 0]], own["trajectory"].data[gaps[0, 1]]
            raise InputError(f"{file} has no value for {name} in {year}, trajectory {number}.")
        values[code] = own.to_numpy()[:, chosen]
        if quantity == "net_migration":
            values[code] = 1000 * values[code]
            people = float(run.data.population.sel(location=code, year=run.data.base_year).sum())
            if (mean := abs(values[code]).mean() / run.data.step) > _MOST_MIGRANTS * people:
                raise InputError(
                    f"{file} gives {name}, with {people:,.0f} people, {mean:,.0f} net migrants a "
                    "year. Its values must be thousands."
                )
    note = _note(run, quantity, Path(file).name, table, list(countries))
    if others := [label for label in labels if label not in countries.values()]:
        note += f" Left out as no country of the data set: {len(others)}, such as {others[0]}."
    return _Given(values, int(run.years.searchsorted(int(table["year"][0]))), note)


@per_run
def _files(run: Run) -> dict[str, _Given]:
    if run.settings.trajectory_files and (run.settings.inputs == "given" or run.settings.align):
        raise InputError("The setting trajectory_files needs --inputs model, without --align.")
    return {name: _given(run, name, file) for name, file in run.settings.trajectory_files.items()}


def migrating(run: Run) -> set[int]:
    """The countries whose net migrants are the user's."""
    return set(_files(run)["net_migration"].values) if "net_migration" in _files(run) else set()


def ultimate_tfr(run: Run) -> dict[int, float]:
    """The median of each country's own total fertility in 2100, or in its file's last year."""
    if (given := _files(run).get("tfr")) is None:
        return {}
    steps = max(len(run.horizon) - given.first, 1)
    return {code: float(np.median(values[:steps][-1])) for code, values in given.values.items()}


def can_balance(run: Run) -> bool:
    """Whether the other countries have most of the people, and so can offset those migrants."""
    if not (own := migrating(run)):
        return True
    people = run.data.population.sel(year=run.data.base_year).sum(["sex", "age"])
    return bool(2 * people.sel(location=list(own)).sum() < people.sum())


def notes(run: Run) -> list[str]:
    """A sentence on what each file stands for. Whatever is wrong with one is refused here."""
    found = [given.note for given in _files(run).values()]
    if run.data.is_world and not can_balance(run):
        found.append("That migration is of most of the world's people, so nothing balances it.")
    return found


def _in_place_of(run: Run, code: int, drawn: Paths, block: slice | Sequence[str]) -> Paths:
    own = {name: given for name, given in _files(run).items() if code in given.values}
    if not own:
        return drawn

    def path(name: str, ours: Floats, model: int) -> Floats:
        if name not in own:
            return ours
        values = own[name].values[code]
        if isinstance(block, slice):
            values = values[:, block]
        else:
            values = (np.mean if block[model] == "mean" else np.median)(values, 1, keepdims=True)
        rows = np.arange(len(ours) - own[name].first).clip(max=len(values) - 1)
        return np.concatenate([ours[: own[name].first], values[rows]])

    life = np.stack([path(f"e0_{sex}", drawn.e0[:, k], 1) for k, sex in enumerate(SEXES)], axis=1)
    for k in (k for k, sex in enumerate(SEXES) if f"e0_{sex}" not in own):
        life[:, k] += life[:, 1 - k] - drawn.e0[:, 1 - k]
    migrants = path("net_migration", drawn.migration_rate, 2)
    return replace(drawn, tfr=path("tfr", drawn.tfr, 0), e0=life, migration_rate=migrants)


def put_in(
    run: Run, codes: Sequence[int], drawn: Iterable[Paths], block: slice | Sequence[str]
) -> list[Paths]:
    """The countries' paths with any that the user gives: a `block`, or else their centres.

    For those, `block` says "mean" or "p50" for each of fertility, life expectancy and migration.
    After a file's last year its values hold. A sex without a file keeps our gap to the other.
    """
    return [_in_place_of(run, code, own, block) for code, own in zip(codes, drawn, strict=True)]
