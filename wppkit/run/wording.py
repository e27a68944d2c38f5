"""A run's own indicators and events in words, and what its grid and years let them ask."""

from collections.abc import Iterator

import pandas as pd

from wppkit import Run
from wppkit.config.definitions import DEFINITIONS, OF_STOCKS
from wppkit.config.questions import COUNTS, Event, Measure, band
from wppkit.core.indicators import UNITS
from wppkit.errors import InputError
from wppkit.projection.population.measures import FOLLOWED_TO

ONE_FUTURE = (
    "With given rates there is one future, the medium scenario, so each probability is 0 or 1."
)
_PEOPLE = {"both": "people", "female": "women and girls", "male": "men and boys"}
_COUNTED = {
    "ages": ("{}", "persons"),
    "births": ("births to mothers", "persons a year"),
    "deaths": ("deaths of {}", "persons a year"),
    "migrants": ("net migration of {}", "persons a year"),
    "person_years": ("person-years of {}", "person-years a year"),
}


def _last_date(run: Run) -> int:
    return int(run.years[-1]) + run.data.step


def _last_year(run: Run, measure: Measure) -> int:
    """The last year in which a measure has a value."""
    last = _last_date(run)
    if measure.year is not None:
        return last
    if measure.indicator in run.settings.indicators:
        last = _last_year(run, run.settings.indicators[str(measure.indicator)])
    elif measure.life_expectancy is not None and measure.cohort and not measure.hold:
        last -= max(FOLLOWED_TO - measure.life_expectancy, run.data.step)
    elif measure.kind not in ("ages", "completed_fertility", "peak", "largest", "number"):
        last -= 0 if measure.indicator in OF_STOCKS else run.data.step
    return min(last, _last_year(run, measure.per)) if measure.per else last


def _faults_of_ages(run: Run, measure: Measure) -> Iterator[str]:
    step, kind, given = run.data.step, measure.kind, getattr(measure, measure.kind)
    if kind not in (*COUNTS, "life_expectancy", "completed_fertility"):
        return
    first, end = band(given) if kind in COUNTS else (given, None)
    has_infants = kind in ("deaths", "person_years", "life_expectancy") and not measure.cohort
    if any(age % step and not (age == 1 and has_infants) for age in (first, end or 0)):
        nearest = str(first // step * step)
        if kind in COUNTS:
            nearest += f"-{-(-end // step) * step - 1}" if end else "+"
        yield (
            f"{run.data.name} has age groups of {step} years, which cannot be cut at "
            f"`{kind}: {given}`. Write {nearest}, or use an annual data set."
        )


def _faults_of_year(run: Run, key: str, year: int | None, first: int, last: int) -> Iterator[str]:
    step = run.data.step
    if year is None:
        return
    if not first <= year < last + step:
        yield f"`{key}: {year}` lies outside the years that have a value, {first} to {last}."
    elif key == "in" and (year - run.data.base_year) % step:
        yield f"{run.data.name} has values only every {step} years, and none for {year}."


def _faults_of_measure(run: Run, measure: Measure) -> Iterator[str]:
    first = int(run.data.population["year"][0])
    yield from _faults_of_ages(run, measure)
    last = _last_year(run, measure.model_copy(update={"year": None}))
    yield from _faults_of_year(run, "in", measure.year, first, last)
    if inner := measure.peak or measure.largest:
        yield from _faults_of_year(run, "from", measure.since, first, _last_year(run, inner))


def _period(run: Run, event: Event) -> tuple[int, int]:
    """The first and the last year in which an event could be seen."""
    measures = filter(None, (event.indicator, event.above, event.below))
    return run.data.base_year, min(_last_year(run, measure) for measure in measures)


def _faults_of_event(run: Run, event: Event) -> Iterator[str]:
    (first, last), step = _period(run, event), run.data.step
    if last < first:
        yield f"its indicator has no value after {last}. Set a later end_year, or `hold: true`."
        return
    yield from _faults_of_year(run, "in", event.year, first, last)
    yield from _faults_of_year(run, "from", event.since, first, last)
    if event.by != last + step:  # a flow's last step ends then
        yield from _faults_of_year(run, "by", event.by, first, last)
    if event.since and not range(
        event.since + (first - event.since) % step, (event.by or last) + 1
    ):
        yield f"{run.data.name} has values only every {step} years, and none in that period."


def check(run: Run) -> None:
    """Refuse the indicators and events that the data set's ages or the run's years cannot carry."""
    faults = []
    for setting in ("indicators", "events"):
        for name, entry in getattr(run.settings, setting).items():
            found = [fault for part in entry.parts() for fault in _faults_of_measure(run, part)]
            found += _faults_of_event(run, entry) if isinstance(entry, Event) else ()
            faults += [f"In {setting}.{name}: {fault}" for fault in found]
    if faults:
        raise InputError("\n".join(faults))


def _number(value: float) -> str:
    return f"{value:.12g}" if 1000 < value < 10_000 else f"{value:,.12g}"  # it may be a year


def _quantity(run: Run, measure: Measure) -> tuple[str, str]:
    kind, given, who = measure.kind, getattr(measure, measure.kind), _PEOPLE[measure.sex]
    if kind in COUNTS:
        words, unit = _COUNTED[kind]
        return words.format(who) + (" of all ages" if given == "0+" else f" aged {given}"), unit
    if kind == "number":
        return _number(given), ""
    if kind == "indicator":
        return given, UNITS.get(given) or _words(run, run.settings.indicators[given])[1]
    if kind == "completed_fertility":
        return f"the children ever born to women who reach {given} in the year", "births per woman"
    if kind == "life_expectancy":
        whose = {"both": "both sexes", "female": "women", "male": "men"}[measure.sex]
        words = f"life expectancy at age {given} of {whose}"
        if not measure.cohort:
            return f"period {words}", "years"
        held = f"the death rates of {run.years[-1]} hold after it"
        if not measure.hold:
            alone = measure.model_copy(update={"per": None, "year": None})
            held = f"given up to {_last_year(run, alone)}"
        return f"cohort {words} who reach that age in the year ({held})", "years"
    words, unit = _words(run, given)
    first = measure.since or int(run.data.population["year"][0])
    period = f"from {first} to {_last_year(run, given)}"
    if kind == "peak":
        return f"the year of the largest value of {words}, {period}", "calendar year"
    return f"the largest value of {words}, {period}", unit


def _words(run: Run, measure: Measure) -> tuple[str, str]:
    """What a measure is, and its unit."""
    words, unit = _quantity(run, measure)
    if measure.per is not None:
        below, own_unit = _words(run, measure.per)
        words += f" over ({below})" if measure.per.per else f" over {below}"
        unit = (
            f"{unit} / {_number(measure.per.number)}"
            if measure.per.number
            else "ratio"
            if own_unit
            else unit
        )
    if measure.times != 1:
        words += f", times {_number(measure.times)}"
        factor = _number(measure.times)
        unit = f"per {factor}" if unit == "ratio" else f"{unit} × {factor}"
    return words + (f" in {measure.year}" if measure.year else ""), unit


def definitions(run: Run, built_in: bool = False) -> pd.DataFrame:
    """The `unit` and `definition` of each own indicator, perhaps after the built-in ones."""
    rows = {name: (UNITS[name], DEFINITIONS[name]) for name in UNITS if built_in}
    for name, measure in run.settings.indicators.items():
        words, unit = _words(run, measure)
        starts_with_a_name = measure.indicator is not None
        rows[name] = unit, words if starts_with_a_name else words[0].upper() + words[1:]
    return pd.DataFrame(list(rows.values()), list(rows), ["unit", "definition"])


def notes(run: Run) -> list[str]:
    """A line that defines each own indicator and each event, for the results to keep."""
    found = [
        f"Indicator {name} ({unit}): {words}."
        for name, unit, words in definitions(run).itertuples()
    ]
    found += [f"Event {name}: {words}." for name, words in describe_events(run).items()]
    return found + ([ONE_FUTURE] if run.settings.events and run.settings.inputs == "given" else [])


def describe_events(run: Run) -> pd.Series:
    """Each event in words, by name."""
    found = {}
    for name, event in run.settings.events.items():
        first, last = _period(run, event)
        limits = (("above", event.above), ("below", event.below))
        where = " and ".join(f"{side} {_words(run, limit)[0]}" for side, limit in limits if limit)
        when = f"At some time from {event.since or first} to {event.by or last}, "
        when = f"In {event.year}, " if event.year else when
        what = run.settings.indicators.get(str(event.indicator.indicator), event.indicator)
        when = "" if what.kind in ("peak", "largest") else when
        found[name] = f"{when}{_words(run, event.indicator)[0]} is {where}"
    return pd.Series(found, name="definition", dtype=str)
