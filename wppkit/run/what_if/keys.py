"""From the keys of the setting `what_if`, which may be groups and overlap, to each country."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wppkit import Run
from wppkit.config.what_if import HOLD, LOWEST, PATHS, Relative, WhatIf
from wppkit.data.own import recent
from wppkit.data.places import Place
from wppkit.errors import InputError

#: A setting as a path of names, such as ("tfr",) or ("observed", "tfr", 2024), and its value.
_Entries = dict[tuple[Any, ...], Any]


def of_settings(run: Run) -> dict[Place, WhatIf]:
    """The setting `what_if`, with places for its names."""
    found: dict[Place, WhatIf] = {}
    for name, changes in run.settings.what_if.items():
        if (place := run.place(name)) in found:
            raise InputError(f"In the setting what_if, {place.name} is named twice.")
        found[place] = changes
    return found


def _shared(target: float | str, share: float) -> float | str:
    """A member's part of a group's target for net migration."""
    if not isinstance(target, str):
        return share * target
    if target in (HOLD, LOWEST) or not (relative := Relative.read(target)).offset:
        return target
    return str(relative._replace(offset=share * relative.offset))


def _entries(changes: WhatIf, share: float, from_file: recent.Series) -> _Entries:
    """What a key sets in one of its members, which has that `share` of its people."""
    found: _Entries = {}
    for name in PATHS:
        if targets := getattr(changes, name):
            if name == "net_migration":
                targets = {year: _shared(target, share) for year, target in targets.items()}
            found[name,] = targets, changes.is_uncertain(name)
        observed = from_file.get(name, {}) | getattr(changes.observed, name)
        found |= {("observed", name, year): value for year, value in observed.items()}
    for name in ("base", "mortality_pattern", "fertility_pattern"):
        if value := getattr(changes, name):
            found[name,] = value
    return found


def _narrowest(country: Place, setting: tuple[Any, ...], offers: Mapping[Place, Any]) -> Any:
    """The value from the key that lies within all the others that set it."""
    members = {key: set(key.members) for key in offers}
    inner = [key for key in offers if not any(other < members[key] for other in members.values())]
    inner = [key for key in inner if not key.is_group] or inner
    if rival := next((key for key in inner if offers[key] != offers[inner[0]]), None):
        raise InputError(
            f"In the setting what_if, {inner[0].name} and {rival.name} both set "
            f"{' '.join(map(str, setting))} for {country.name}, and neither lies within the other. "
            f"Give {country.name} its own, or leave it out of one of the groups."
        )
    return offers[inner[0]]


def _joined(entries: _Entries, crises: list[dict[str, Any]]) -> WhatIf:
    values: dict[str, Any] = {"crises": crises, "observed": defaultdict(dict)}
    uncertain = {}
    for (name, *rest), value in entries.items():
        if name in PATHS:
            values[name], uncertain[name] = value
        elif name == "observed":
            values[name][rest[0]][rest[1]] = value
        else:
            values[name] = value
    kept = [name for name, is_kept in uncertain.items() if is_kept]
    values["uncertain"] = True if len(kept) == len(uncertain) else kept or False
    return WhatIf.model_validate(values)


def by_country(run: Run, keys: Mapping[Place, WhatIf]) -> dict[Place, WhatIf]:
    """The changes to each country that the `keys` reach, in the order of the keys.

    A group's counts of migrants and of deaths are totals, which its members share by their base
    populations. Where keys overlap, the narrower one holds, setting by setting, and crises add up.
    A key that only has a table reaches the countries in it, and one with no changes reaches all.
    """
    people = run.data.population.sel(year=run.data.base_year).sum(["sex", "age"]).to_series()
    offers: dict[int, dict[tuple[Any, ...], dict[Place, Any]]] = {}
    crises: dict[int, list[dict[str, Any]]] = defaultdict(list)
    for key, changes in keys.items():
        if key.is_group and (changes.base or any(getattr(changes.observed, n) for n in PATHS)):
            raise InputError(
                f"In the setting what_if, {key.name} is a group, but a count or an observation is "
                "of one country. Name the country, or give observations as `observed: {file: ...}`."
            )
        file, whole = changes.observed.file, people[list(key.members)].astype(float)
        table = recent.read(Path(file), key, run.place) if file else {}
        for code, share in zip(key.members, (whole / whole.sum()).tolist(), strict=True):
            entries = _entries(changes, share, table.get(code, {}))
            if entries or changes.crises or not file:
                for setting, value in entries.items():
                    offers.setdefault(code, {}).setdefault(setting, {})[key] = value
                crises[code] += [dict(c) | {"deaths": share * c.deaths} for c in changes.crises]
    found = {}
    for code, own_crises in crises.items():
        row = run.data.locations.loc[code]
        country = Place(code, row["name"], row["iso3"], (code,))
        chosen = {s: _narrowest(country, s, rivals) for s, rivals in offers.get(code, {}).items()}
        found[country] = _joined(chosen, own_crises)
    return found
