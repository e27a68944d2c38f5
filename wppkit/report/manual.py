"""The tables of the manual that are made from the code, so that they cannot go stale."""

import json
from collections.abc import Iterable, Sequence

from wppkit import page
from wppkit.config.definitions import DEFINITIONS
from wppkit.config.settings import Settings
from wppkit.core.indicators import UNITS
from wppkit.data import catalogue
from wppkit.report.departures import departures

__all__ = ["credits", "departures", "indicators", "settings"]


def _table(names: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (names, [":--"] * len(names), *rows))


def settings() -> str:
    """Every setting, with its default and its meaning."""
    rows = [
        (f"`{name}`", f"`{json.dumps(field.default)}`", page.text(field.description))
        for name, field in Settings.model_fields.items()
    ]
    return _table(("Setting", "Default", "Meaning"), rows)


def indicators() -> str:
    """Every built-in indicator, with its unit and its definition."""
    rows = [(f"`{name}`", unit, page.text(DEFINITIONS[name])) for name, unit in UNITS.items()]
    return _table(("Indicator", "Unit", "Definition"), rows)


def credits() -> str:
    """Whose each fetched file is, where its pinned copy lies, and under which terms."""
    sources = {(e.credit, e.repo, e.licence) for e in catalogue.entries().values()}
    rows = [
        (page.text(credit), f"[{page.text(repo)}](https://github.com/{repo})", page.text(licence))
        for credit, repo, licence in sorted(sources)
    ]
    return _table(("Producer", "Copy that is fetched", "Terms"), rows)
