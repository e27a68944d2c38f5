"""What chapters ask of a run: their opening, the country that they follow, and several places."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from wppkit.errors import InputError, suggestion
from wppkit.page import outputs, words

if TYPE_CHECKING:
    from wppkit import Run
    from wppkit.data.places import Place


_runs: dict[str, "Run"] | None = None


def reuse_runs() -> None:
    """From now on, let `begin` give the same run for the same settings, with all that it has read.

    It suits a kernel that makes one report, during which no input changes.
    """
    global _runs
    _runs = _runs or {}


def begin(
    country: object, dataset: Any, profile: str, seed: int, options: Mapping[str, Any]
) -> tuple["Run", "Place"]:
    """The run and the place that a chapter's parameters name, under their `header`."""
    from wppkit import Run
    from wppkit.run import wording
    from wppkit.run.inputs import own_trajectories

    run = Run(dataset=dataset, profile=profile, seed=seed, **options)
    if _runs is not None and isinstance(dataset, str):
        run = _runs.setdefault(repr(run), run)
    place = run.place(country)
    wording.check(run)
    own_trajectories.notes(run)  # it refuses a wrong file
    outputs.FIGURES.clear()
    header(run, place)
    return run, place


def header(run: "Run", place: object = None) -> None:
    """Say which place, data set, method and profile the outputs from here on are about."""
    from IPython import get_ipython

    from wppkit.data.places import refuse_octal
    from wppkit.run import long_run, stored_world
    from wppkit.run.inputs import own_trajectories

    if shell := get_ipython():  # only here is the notebook's own `country` in reach
        refuse_octal(shell.user_ns.get("country"))
    settings, text = run.settings, words.text
    outputs.credit = f"Data set: {text(run.data.name)}."
    parts = [f"**{text(getattr(place, 'name', None) or run.place(place).name)}**"] if place else []
    parts.append(f"data set **{text(run.data.name)}**")
    if method := text(run.method_label):
        outputs.credit += f" Method: {method}."
        parts.append(f"method **{method}**")
    stored = settings.inputs == "model" and stored_world.is_enough(run)
    preview = f", a preview with {'few trajectories' if stored else 'short chains'}"
    preview = preview if run.profile["preview"] else ""
    parts += [f"profile **{text(settings.profile)}**{preview}", f"seed {settings.seed}"]
    if stored:
        parts.append("world parameters from our stored fit to WPP 2024")
    if settings.align:
        parts.append("**aligned with the UN's published centres**")
    outputs.markdown(" · ".join(parts), False, "header")
    for note in long_run.notes(run):
        outputs.credit += " Years after 2100 are extrapolated."
        outputs.say(note)
    if settings.trajectory_files and settings.inputs == "model":
        outputs.say(
            "In the population's projection: " + text(" ".join(own_trajectories.notes(run)))
        )


def one_country(run: "Run", place: object) -> "Place":
    """The place if it is a country. For a group, its largest member, and a sentence to say so."""
    from wppkit.run import outlook

    asked = run.place(place)
    largest = outlook.largest_member(run, asked)
    if asked.is_group:
        outputs.say(
            f"This step is taken country by country, so {words.name(asked)} is shown by its "
            f"largest member, {words.name(largest)}."
        )
    return largest


def compare(
    run: "Run", places: Iterable[object], indicator: str = "population", relative: bool = False
) -> None:
    """Draw one indicator of several countries or groups in one chart.

    Args:
        places: Names, codes or `Place` objects.
        indicator: A column of `indicators.csv`, such as "tfr" or "median_age".
        relative: Whether to show each place in per cent of its first projected value.
    """
    from wppkit.config.definitions import DEFINITIONS
    from wppkit.core.indicators import UNITS
    from wppkit.figures import population
    from wppkit.run import outlook

    asked = [places] if isinstance(places, str) else places
    views = [outlook.of(run, place) for place in dict.fromkeys(map(run.place, asked))]
    if not views:
        raise InputError("Name at least one place to draw.")
    if indicator not in (known := list(map(str, views[0].medium))):
        raise InputError(f"There is no indicator {indicator!r}.{suggestion(indicator, known)}")
    tracks = {view.place.name: view.track(indicator, relative) for view in views}
    label = f"per cent of {run.data.base_year}" if relative else UNITS[indicator]
    sampled = views[0].bands is not None
    outputs.figure(
        population.places(tracks, label),
        f"{DEFINITIONS[indicator]}, in {words.listing(tracks)}: estimates, and then our medium"
        f"{' within its 80 and 95 % intervals' if sampled else ''}.",
        sampled=sampled,
    )
