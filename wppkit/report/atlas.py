"""The atlas: its index of countries, and the tables that each profile offers."""

import html
from collections.abc import Mapping, Sequence
from pathlib import Path

from wppkit import Run, page
from wppkit._internal import atomic
from wppkit.data.places import Place
from wppkit.report import plan
from wppkit.report.cells import PROFILE
from wppkit.run import results, scenarios
from wppkit.run.exports.text import slug

PAGE = "atlas"
_SEARCH = (
    '<input id="atlas-search" type="search" aria-label="Find a country" '
    'placeholder="Find a country, code or region">'
)


def downloads(run: Run, place: Place, kept: Path) -> dict[str, Path]:
    """A place's tables, by their names in the book. They are written to `kept` on first need."""
    if not kept.is_dir():
        with atomic.replacing(kept) as draft:
            draft.mkdir()
            population = results.population_table(run, place)
            shown = (population.year % 5 == 0) | (population.year == run.data.base_year)
            shown &= population.variant.isin(["estimate", *scenarios.chosen(run)])
            results.write_csv(population[shown], draft / "population.csv")
            results.write_csv(results.indicator_table(run, [place.code]), draft / "indicators.csv")
    return {f"{plan.folder(place)}/{slug(place)}-{f.name}": f for f in kept.iterdir()}


def _number(value: float, decimals: int = 0) -> str:
    return f'<td class="text-right" data-value="{value:.6g}">{value:,.{decimals}f}</td>'


def index(run: Run, places: Sequence[Place], failed: Mapping[Place, str]) -> str:
    """The atlas's first page, in Markdown, with a table that can be searched and sorted."""
    medium = scenarios.indicators(run, "medium")
    first, last = int(run.years[0]), min(int(medium.year[-1]), run.settings.end_year)
    columns = {
        f"People in thousands, {first}": (medium.population.sel(year=first) / 1e3, 0),
        f"People in thousands, {last}": (medium.population.sel(year=last) / 1e3, 0),
        f"Births per woman, {first}": (medium.tfr.sel(year=first), 2),
        f"Life expectancy, {first}": (medium.e0.sel(year=first), 1),
    }
    names, rows = run.data.names(), []
    for place in sorted(set(places) - set(failed), key=slug):
        region = names.get(run.data.locations.region[place.code], "")
        words = _plain(f"{place.name} {place.iso3} {place.code} {region}")
        link = f"{plan.folder(place)}/{PROFILE}.html"
        numbers = (_number(float(v.sel(location=place.code)), d) for v, d in columns.values())
        rows.append(
            f'<tr data-words="{words}"><td><a href="{link}">{_plain(place.name)}</a></td>'
            f"<td>{_plain(region)}</td>{''.join(numbers)}</tr>"
        )
    headings = [f"<th><button>{name}</button></th>" for name in ("Country", "Region")]
    headings += [f'<th class="text-right"><button>{name}</button></th>' for name in columns]
    missing = "".join(f"\n- {page.text(place.name)}" for place in failed)
    method = f" and the method **{page.text(run.method_label)}**" if run.method_label else ""
    return f"""# Atlas

Each of these {len(rows)} countries and areas has a profile, with tables to download. The figures
are those of our medium scenario, on the data set **{page.text(run.data.name)}** with the profile
**{page.text(run.settings.profile)}**{method}. Choose a heading to sort by it.

```{{raw}} html
{_SEARCH}
<div class="pst-scrollable-table-container"><table id="atlas-table" class="table">
<thead><tr>{"".join(headings)}</tr></thead><tbody>{"".join(rows)}</tbody></table></div>
```
""" + (f"\n## Profiles that could not be made\n{missing}\n" if failed else "")


def _plain(name: str) -> str:
    return html.escape(" ".join(name.split()))
