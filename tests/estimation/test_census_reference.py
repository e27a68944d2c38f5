"""The census methods against DemoTools and censusAdjust, at each case's own tolerance."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit.config import parameters
from wppkit.core.life_tables import life_table
from wppkit.core.types import SEXES, abridged_ages
from wppkit.estimation.census import heaping, protocol, smoothing
from wppkit.estimation.census.children import expected_children, restore_children
from wppkit.estimation.census.rules import CensusRules

RULES = CensusRules(**parameters.revision("wpp2024")["census"])


@pytest.fixture
def read(reference):
    return lambda case, name: pd.read_csv(reference(f"estimation/{case}") / f"{name}.csv")


def by_sex(table, prefix=""):
    return table[[prefix + sex for sex in SEXES]].to_numpy(dtype=float).T


def recent_rates(read, case):
    tables = read(case, "input_life_tables").groupby("date")
    lived = np.array([by_sex(table, "Lx_") for _, table in tables])[::-1] / 100_000
    fertility = read(case, "input_fertility").pivot(index="date", columns="age", values="asfr")
    return lived, fertility.to_numpy()[::-1], read(case, "input_srb")["srb"].to_numpy()


def test_heaping_indices(read):
    counts = read("heaping-indices", "input")["pop"]
    for index, method, first, last, value in read("heaping-indices", "output").to_numpy():
        if index == "whipple":
            found = heaping.whipple(counts, first, last)
        elif index == "myers":
            found = heaping.myers(counts, first, last, method)
        else:
            found = heaping.bachi(counts, first, last, method).value
        assert found == pytest.approx(value, rel=1e-10), (index, method, first, last)
    digits = read("heaping-indices", "output_bachi_digits")
    for (method, first, last), rows in digits.groupby(["method", "age_min", "age_max"]):
        shares = heaping.bachi(counts, first, last, method).shares
        assert_allclose(100 * shares, rows["pct"], rtol=1e-10)


def test_age_ratio_score(read):
    groups = read("age-ratio-score", "input")["pop"]
    for method, first, last, value in read("age-ratio-score", "output").to_numpy():
        weight = ["UN", "Zelnick", "Ramachandran"].index(method)
        assert heaping.age_ratio_score(groups, first, last, weight) == pytest.approx(value, 1e-10)


def test_moving_averages(read):
    counts = read("mav-smoothing", "input")["pop"]
    for order, rows in read("mav-smoothing", "output_single").groupby("n"):
        for column, ends in (("plain", "keep"), ("cascade", "narrow")):
            given = rows[column].notna().to_numpy()
            found = smoothing.moving_average(counts, order, ends)
            assert_allclose(found[given], rows[column][given], rtol=1e-12)
    five = read("mav-smoothing", "output_five")
    for order in (2, 4):
        found = smoothing.moving_average(five["pop"], order, "keep")
        assert_allclose(found, five[f"mav{order}"], rtol=1e-12)


def test_expected_children(read):
    women = read("basepop-five", "input_population")["female"].to_numpy()
    groups = np.append(women[:2].sum(), women[2:])
    found = expected_children(groups, *recent_rates(read, "basepop-five"))
    assert_allclose(found.births, read("basepop-five", "output_births")["births"], rtol=1e-10)
    assert_allclose(found.children, by_sex(read("basepop-five", "output"))[:, :3], rtol=1e-10)


def abridged_person_years(lx, sex):
    """The case gives only lx: find the life table that has it, with DemoTools' default ax."""
    ages, alive = abridged_ages(100), lx / lx[0]
    mx = np.append(-np.diff(np.log(alive)) / np.diff(ages), [0.0, 0.0])
    for _ in range(30):
        mx[-2:] = mx[-3] * (mx[-3] / mx[-4]) ** np.array([0.85, 1.5])
        found = life_table(mx, sex, abridged_ages(105), ax_rule="midpoint", radix=1.0)
        mx[:-2] *= np.diff(np.log(alive)) / np.diff(np.log(found["lx"].to_numpy()[:-1]))
    return found["Lx"].to_numpy()


@pytest.mark.parametrize("case", [1, 2, 3, 4])
def test_protocol_stage_by_stage(read, case):
    name = "census-protocol"
    chosen = read(name, "settings_and_choices").set_index("id").loc[case]
    output = read(name, "output").query("id == @case")
    stage = {key: by_sex(rows) for key, rows in output.groupby("stage")}
    raw, ages = by_sex(read(name, "input_census").query("id == @case")), np.arange(86)

    differences = by_sex(read(name, "input_pes_differences"), "diff_")
    found = protocol.adjust_enumeration(raw, ages, chosen["net_error_pct"], differences)
    assert_allclose(found, stage["pes"], rtol=1e-9)

    alive = by_sex(read(name, "input_lx_census_year"), "lx_")
    lived = np.array([abridged_person_years(lx, sex) for lx, sex in zip(alive, SEXES, strict=True)])
    found, join = protocol.extend_census(stage["pes"], ages, lived, RULES)
    assert join == chosen["redistribute_from"]
    assert_allclose(found[:, :join], stage["extended"][:, :join], rtol=1e-9)
    assert_allclose(found[:, join:100], stage["extended"][:, join:100], rtol=1e-2)

    smoothers = {}
    for part in ("child", "adult"):
        assessed = smoothing.choose_smoother(
            stage["extended"],
            part,
            single=True,
            schooling=chosen["education_years"],
            rules=RULES.smoothing,
            trusted_to=join,
        )
        assert assessed.bachi == pytest.approx(chosen[f"bachi_{part}"], rel=1e-9)
        assert str(assessed.smoother) == chosen[f"smoother_{part}"]
        smoothers[part] = assessed.smoother
    assert_allclose(smoothing.smooth(stage["extended"], **smoothers), stage["smoothed"], rtol=1e-9)

    women = smoothing.five_year_groups(stage["smoothed"][0])
    children = expected_children(women, *recent_rates(read, name)).children
    expected = protocol.with_children(stage["smoothed"], children)
    assert_allclose(expected, stage["expected_children"], rtol=1e-9)
    final = restore_children(
        stage["expected_children"], stage["smoothed"], stage["extended"], smoothers["child"]
    )
    assert_allclose(final, stage["final"], rtol=1e-9)
