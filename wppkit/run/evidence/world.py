"""`wppkit estimate --countries`: the UN's countries from their public evidence."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from wppkit._internal import progress, workers
from wppkit.data import loading, places
from wppkit.data.evidence import folder
from wppkit.errors import MissingDataError
from wppkit.estimation.pipeline.loop import Estimates
from wppkit.run import estimation
from wppkit.run.evidence import borrowing, countries, public

CHOICES = {"last_year": public.LAST_YEAR}


class Countries(NamedTuple):
    """The `estimates` of each country that has any, and a row of `outcomes` for every one asked
    for, by code: its `name`, `status` and `reason` as in `countries.Outcome`, and CPU `seconds`."""

    estimates: list[Estimates]
    outcomes: pd.DataFrame


def codes(asked: str | int | Sequence[str | int]) -> list[int]:
    """The UN codes of these countries and regions, or of "all"."""
    known = places.describe(places.directory().query("iso3 != ''")["name"].to_dict())
    regions = places.regions(known)
    names = [asked] if isinstance(asked, str | int) else asked
    found = (
        places.resolve("World" if name == "all" else name, known, regions, "of public evidence")
        for name in names
    )
    return list(dict.fromkeys(code for place in found for code in place.members))


def processes(count: int) -> int:
    """How many are worth starting for `count` countries. Each takes seconds, and memory."""
    return max(min(workers.cores(), count // 8, 4), 1)


def estimate(
    asked: str | int | Sequence[str | int] = "all", processes: int = 1, borrow: bool = True
) -> Countries:
    """Estimate countries from their public evidence, to the end of 2023.

    Each country's result is stored, so a second call goes on where the first stopped. All the
    countries together are then balanced, so that the world's net migration is zero.

    Args:
        asked: Names or codes of countries and regions, or "all".
        processes: How many countries to work on at once.
        borrow: Fill what the evidence cannot support from WPP 2024, if that has been fetched.
            Otherwise such years and countries are left out.
    """
    wanted = codes(asked)
    attempts = countries.attempt_all(map(public.evidence, wanted), CHOICES, processes)
    outcomes = list(progress.track(attempts, "Estimating", len(wanted)))
    rows = [(one.evidence.name, one.status, one.reason, one.seconds) for one in outcomes]
    table = pd.DataFrame(
        rows, pd.Index(wanted, name="code"), ["name", "status", "reason", "seconds"]
    )
    if not (borrow and loading.is_present(loading.LATEST)):
        return Countries([one.estimates for one in outcomes if one.estimates], table)
    lender = loading.load(loading.LATEST)
    found = [
        borrowing.completed(one.estimates, lender)
        if one.estimates
        else borrowing.whole(one.evidence, one.reason, lender)
        for one in outcomes
    ]
    is_world = len(found) == len(lender.locations)
    return Countries(borrowing.balanced(found) if is_world else found, table)


def write(found: Countries, out: str | Path) -> None:
    """Write a folder of estimates, with the outcomes as `evidence/workings/countries.csv`."""
    if not (found.outcomes["status"] == "estimated").any():
        reasons = found.outcomes["name"] + ": " + found.outcomes["reason"]
        raise MissingDataError("\n".join(["No country could be estimated.", *reasons]))
    status = found.outcomes[["status", "reason"]]
    listed = [
        replace(one, tables=one.tables | {"countries": status.loc[[one.evidence.code]]})
        for one in found.estimates
    ]
    estimation.write(listed, out)


def write_evidence(asked: str | int | Sequence[str | int], out: str | Path) -> None:
    """Write the countries' evidence alone, as a folder for `wppkit estimate DIR`."""
    folder.check_replaceable(Path(out))
    wanted = progress.track(codes(asked), "Assembling")
    estimation.write_evidence([public.evidence(code) for code in wanted], out, CHOICES)


def summary(found: Countries) -> list[str]:
    """Lines for the user: how many were estimated, and what became of each of the others."""
    outcomes, kept = found.outcomes, {one.evidence.code: one for one in found.estimates}
    others = outcomes[outcomes["status"] != "estimated"]
    lines = [f"Estimated {len(outcomes) - len(others)} of {len(outcomes)} countries."]
    for code, row in others.iterrows():
        fate = "borrowed whole" if code in kept else "left out"
        lines.append(f"{row['name']} ({row['status']}, {fate}): {row['reason']}")
    partly = [
        one.evidence.name
        for code, one in kept.items()
        if code not in others.index and (one.checks["topic"] == "borrowed").any()
    ]
    if partly:
        named = ", ".join(partly) if len(partly) <= 5 else f"{len(partly)} countries"
        lines.append(f"Some years of {named} are borrowed from WPP 2024: see evidence/origins.csv.")
    return lines
