"""What the atlas holds: its run, places, indicators and scenarios, and the book's pages on them."""

from collections.abc import Container, Iterator
from typing import Any

from wppkit import Run
from wppkit.config.definitions import DEFINITIONS
from wppkit.core.indicators import STOCKS, UNITS
from wppkit.core.types import PUBLISHED_LAST_AGE, SEXES
from wppkit.data import places
from wppkit.page import labels, summary
from wppkit.projection.scenarios import SCENARIOS
from wppkit.report import plan
from wppkit.report.atlas import numbers
from wppkit.report.cells import PROFILE
from wppkit.run import outlook, questions, scenarios
from wppkit.run.exports import tables

MANUAL = "book/atlas"
_ORIGIN = "Its estimates rest on the United Nations' World Population Prospects (CC BY 3.0 IGO)."


def _link(docname: str, pages: Container[str]) -> str | None:
    return f"{docname}.html" if docname in pages else None


def other_names(run: Run) -> dict[int, list[str]]:
    """Each place's everyday names, names in other languages, and ISO codes."""
    known, found = places.directory(), {}
    for code, name in run.data.names().items():
        words = []
        if code in known.index and (code in run.data.locations.index or not run.data.is_own):
            row = known.loc[code]
            words = [*f"{row.everyday}|{row.aliases}".split("|"), row.iso3, row.iso2]
        found[code] = [
            w for w in dict.fromkeys(w.replace("_", " ") for w in words) if w and w != name
        ]
    return found


def _places(run: Run, pages: Container[str]) -> list[dict[str, Any]]:
    data, others, found = run.data, other_names(run), []
    doubts = summary.doubts(run)
    for code, name in data.names().items():
        entry = {"code": code, "name": name, "aliases": others[code], "doubt": doubts.get(code)}
        if code in data.groups:
            entry["members"] = list(map(int, data.groups[code].members))
        else:
            entry["region"] = int(data.locations.region[code])
        place = places.Place(code, name, "", (code,))
        found.append(entry | {"profile": _link(f"{plan.folder(place)}/{PROFILE}", pages)})
    return found


def _indicators(run: Run, pages: Container[str]) -> list[dict[str, Any]]:
    files = numbers.files(run)
    date = "1 January" if run.data.step == 1 else "1 July"
    meanings = DEFINITIONS | {"population": f"Everyone on {date}"}
    published = {name for name, values in outlook.published(run).items() if values.count()}
    return [
        {
            "name": name,
            "title": title,
            "theme": heading,
            "unit": UNITS[name],
            "meaning": meanings[name] + ".",
            "file": files[name],
            "decimals": labels.decimals(name),
            "published": name in published,
            "stock": name in STOCKS,
            "count": labels.is_count(name),
            "signed": name in labels.SIGNED,
            "method": _link(theme.chapter, pages),
        }
        for heading, theme in labels.THEMES.items()
        for name, title in theme.titles.items()
    ]


def _own_indicators(run: Run) -> Iterator[dict[str, Any]]:
    """The user's, which only the places of `countries` have."""
    found, files = tables.finite(tables.with_own(run)), numbers.files(run)
    for name, unit, definition in questions.definitions(run).itertuples():
        if name in found:
            values, is_count = found[name], unit in ("persons", "persons a year")
            today = values.sel(variant="estimate").reindex(year=[run.data.base_year])
            yield {
                "name": name,
                "title": name,
                "theme": "Your own",
                "unit": unit,
                "meaning": f"{definition}.",
                "file": files[name],
                "decimals": 0 if is_count else 2 if abs(values).median() >= 1 else 4,
                "stock": bool(today.count()),
                "count": is_count,
                "signed": bool((values < 0).any()),
            }


def describe(run: Run, pages: Container[str]) -> dict[str, Any]:
    """The catalogue of a run's atlas, in a book that has these `pages`."""
    data, sampled = run.data, tables.is_probabilistic(run)
    past = data.population.year.values
    return {
        "dataset": data.name,
        "credit": f"{tables.credit(run)}, seed {run.settings.seed}",
        "published": outlook.publisher(run),
        "origin": "" if data.is_own else _ORIGIN,
        "starter": data.is_starter,
        "own": data.is_own,
        "preview": sampled and run.profile["preview"],
        "trajectories": run.trajectories if sampled else 0,
        "centre": numbers.centre(run),
        "baseYear": int(data.base_year),
        "step": int(data.step),
        "years": sorted(
            {
                *past[past <= data.base_year].tolist(),
                *run.years.tolist(),
                int(run.years[-1] + data.step),
            }
        ),
        "sexes": SEXES,
        "ages": data.population.age.sel(age=slice(PUBLISHED_LAST_AGE)).values.tolist(),
        "places": _places(run, pages),
        "indicators": [*_indicators(run, pages), *_own_indicators(run)],
        "scenarios": {name: SCENARIOS[name].title for name in scenarios.available(run)},
        "manual": _link(MANUAL, pages),
    }
