"""The parts that a place's profile and its brief share. All of them show one centre, the median."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from wppkit import Run
from wppkit.data.evidence import written
from wppkit.figures import population as figures
from wppkit.page import labels, outputs, words
from wppkit.run import fallbacks, outlook, plausibility, scenarios
from wppkit.run.outlook import Outlook


def _between(row: pd.Series, low: str = "p10", high: str = "p90", word: str = "to") -> str:
    return f"{words.amount(row[low])} {word} {words.amount(row[high])}"


def whose(run: Run, view: Outlook) -> str:
    """The place's name in a sentence. A group of the starter's is not the whole of it."""
    name, count = words.name(view.place), len(view.place.members)
    if not (run.data.is_starter and view.place.is_group):
        return name
    return f"{name} (the starter's {count} of its countries)"


def size(run: Run, view: Outlook) -> None:
    """The population today and at the horizons: as sentences, a figure and a table."""
    base, name, sampled = run.data.base_year, whose(run, view), view.bands is not None
    today, rows = float(view.centre.population[0]), view.spread("population", view.horizons())
    growth = (100 * (rows.centre / today - 1)).map(lambda x: f"{x:+z.0f} %".replace("-", "−"))
    ahead = [f"**{words.amount(rows.centre[y])} in {y}** ({growth[y]})" for y in rows.index]
    route = "Our central projection is" if sampled else "The data set's own future rates lead to"
    said = f"In {base} the population of {name} was {words.amount(today)}. {route} "
    table = {"Population": rows.centre.map(words.amount), f"Change from {base}": growth}
    marks = {year: f"{year}: {amount}" for year, amount in table["Population"].items()}
    said += f"{' and '.join(ahead)}. "
    if sampled:
        within = [f"between {_between(row, word='and')} in {y}" for y, row in rows.iterrows()]
        said += (
            "It is as likely to turn out above that as below. There are four chances in five that "
            f"the population lies {', and '.join(within)}."
        )
        table["4 chances in 5"] = rows.apply(_between, axis=1)
        table["19 chances in 20"] = rows.apply(_between, axis=1, args=("p2.5", "p97.5"))
        marks = {year: f"{mark}\n({table['4 chances in 5'][year]})" for year, mark in marks.items()}
    else:
        said += "That is one path, and says nothing of how uncertain the future is."
    outputs.say(said, sampled)
    bands = view.bands.population if view.bands is not None else None
    ranges = " In brackets is the 80 % interval, which has four chances in five." if sampled else ""
    outputs.figure(
        figures.headline(view.past.population, view.centre.population, bands, marks),
        f"The population of {name}, as estimated and then as projected.{ranges}",
        sampled=sampled,
    )
    kinds = ": the median of our simulated futures, and its 80 and 95 % intervals" * int(sampled)
    frame = pd.DataFrame(table).rename(index=str).rename_axis("Year")
    outputs.table(frame, f"The projected population of {name}{kinds}.", sampled)


def number(indicator: str, value: float) -> str:
    """An indicator's value, with the decimals that are worth reading."""
    if not np.isfinite(value):
        return "–"
    return f"{value:z,.{labels.decimals(indicator)}f}".replace("-", "−")


def digits(value: float) -> str:
    """A number of any size, whole or to three digits."""
    if not np.isfinite(value):
        return "–"
    return words.count(value) if abs(value) >= 99.95 else f"{value:z#.3g}".replace("-", "−")


def indicators(
    view: Outlook, titles: Mapping[str, str], caption: str, past: Sequence[int] = ()
) -> None:
    """A table of indicators in some `past` years, the base year and at the horizons."""
    base, sampled, cells = int(view.medium.year[0]), view.bands is not None, {}
    for name, title in titles.items():
        write, estimates = partial(number, name), view.past[name].to_series()
        row = {year: write(estimates.get(year, np.nan)) for year in past}
        for year, found in view.spread(name, [base, *view.horizons()]).iterrows():
            has_range = sampled and year > base and np.isfinite(found.centre)
            within = f" ({write(found.p10)} to {write(found.p90)})" if has_range else ""
            row[year] = write(found.centre) + within
        cells[title] = row
    ranges = " Projections are medians, with their 80 % intervals in brackets." if sampled else ""
    frame = pd.DataFrame(cells).T.rename(columns=str)
    outputs.table(frame.loc[:, (frame != "–").any()], caption + ranges, sampled)


def pyramids(run: Run, view: Outlook, years: Sequence[int]) -> None:
    """The place's people by age and sex in some years, estimated or projected."""
    place, sampled = view.place, view.bands is not None
    past = run.data.population.sel(location=list(place.members))
    if sampled:
        from wppkit.run import world  # only the models need it, and it is slow to import

        future = world.by_age(run).sel(location=place.code)
    else:
        future = scenarios.projection(run, "medium", place).population
    by_year = {
        year: past.sel(year=year).sum("location")
        if year <= run.data.base_year
        else future.sel(year=year)
        for year in years
    }
    within = " Lines are medians, and shades the 80 and 95 % intervals." if sampled else ""
    outputs.figure(
        figures.pyramids(by_year),
        f"The people of {words.name(place)} by sex and age, up to 99. Their axes may "
        f"differ.{within}",
        alt=f"Population pyramids of {words.name(place)} in {', '.join(map(str, by_year))}.",
        sampled=sampled,
    )


def unit_for(view: Outlook) -> tuple[float, str]:
    """The divisor, and its name, for a table of the place's people. Few are counted one by one."""
    return (1e6, "millions") if view.centre.population[0] >= 1e6 else (1.0, "persons")


def beside_the_un(run: Run, view: Outlook) -> None:
    """Our population beside the UN's, or a sentence that the UN has none."""
    name, sampled, years = whose(run, view), view.bands is not None, view.horizons()
    ours = view.spread(view.compared, years)
    theirs = view.published[view.compared].reindex(year=years).transpose("year", ...).to_pandas()
    if not (known := [year for year in years if pd.notna(theirs.medium[year])]):
        return outputs.say(f"The UN's files at hand have no projection for {name} in these years.")
    table = {"Ours": ours.centre.map(words.amount)}
    if sampled and view.compared == "population":
        table["Our 80 % interval"] = ours.apply(_between, axis=1)
    table["UN medium"] = theirs.medium[known].map(words.amount)
    if theirs.p10[known].notna().all():
        table["UN 80 % interval"] = theirs.loc[known].apply(_between, axis=1)
    gaps = (100 * (ours.centre / theirs.medium - 1))[known]
    apart = [f"by {gap:+z.1f} % in {year}".replace("-", "−") for year, gap in gaps.items()]
    said = f"Ours differs from the medium projection of {outlook.publisher(run)} "
    said += f"{', and '.join(apart)}."
    if run.data.is_own:
        said += " The UN starts from its own estimates, and not from these tables."
    outputs.say(said, sampled)
    date = "1 July" if view.compared == "population_july" or run.data.step == 5 else "1 January"
    later = ", half a year after the figures above" if view.compared != "population" else ""
    outputs.table(
        pd.DataFrame(table).loc[known].rename(index=str).rename_axis("Year"),
        f"The population of {name} on {date}{later}: ours and the UN's.",
        sampled,
    )


def _borrowed(run: Run, view: Outlook) -> list[str]:
    """The series that `wppkit estimate` could not take from the place's own evidence."""
    if not (folder := written.evidence_of(str(run.settings.dataset))):
        return []
    rows = written.table(folder, "origins")
    rows = rows[rows.location == view.place.name]
    return [
        f"For lack of evidence, these are {origin}: "
        + "; ".join(
            f"{row.series.replace('_', ' ')} in {row.first_year}–{row.last_year}"
            for row in own.itertuples()
        )
        + "."
        for origin in ("borrowed", "assumed")
        if len(own := rows[rows.origin == origin])
    ]


def doubts(run: Run) -> dict[int, str]:
    """What the checks of plausibility found, for each place that fails one."""
    found: dict[int, str] = {}
    for row in plausibility.failures(run).itertuples():
        fault = f"{plausibility.CHECKS[row.check]} ({row.variant}, from {row.year})."
        found[row.code] = f"{found.get(row.code, 'Read with care.')} {fault}"
    return found


def gaps(run: Run, view: Outlook, first: Sequence[str] = (), heading: str = "") -> None:
    """List what the data lacked and what was filled in, after any points that come `first`."""
    notes = [*first, doubts(run).get(view.place.code, "")]
    if run.data.is_starter:
        notes.append("The starter is a data set for learning, and not for decisions.")
    notes += [*_borrowed(run, view), *run.data.notes, *fallbacks.notes(run)]
    notes = [*filter(None, notes)]
    points = "\n".join(f"- {words.text(note.replace('`', ''))}" for note in notes)
    outputs.say(f"{heading}\n\n{points}" if notes else "")
