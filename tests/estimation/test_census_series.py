"""Published tables as they come: unknown ages, repeats, totals, gaps and competing series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit.data import sources
from wppkit.data.evidence import censuses
from wppkit.estimation.census.heaping import bachi
from wppkit.estimation.census.series import (
    Census,
    UnusableCensusError,
    choose_series,
    competing_series,
    counts_frame,
    tidy_ages,
    tidy_counts,
)

SINGLE = [(age, 100.0) for age in range(87)] + [("87+", 300.0)]
FIVES = [(f"{age} - {age + 4}", 500.0) for age in range(0, 85, 5)] + [("85 +", 500.0)]


def rows(pairs, sexes=("Female", "male")):
    return pd.DataFrame(
        [(s, *pair) for s in sexes for pair in pairs], columns=["sex", "age", "value"]
    )


def test_unknown_ages_are_shared_out_in_proportion():
    for label in ("Unknown", None, np.nan, ""):
        counts, notes = tidy_counts(rows([*SINGLE, (label, 900.0)]), "X")
        assert_allclose(counts["male"], [110.0] * 85 + [550.0])
        assert "unknown age" in notes[0]


def test_totals_subtotals_and_repeats_are_not_counted_twice():
    clean, notes = tidy_counts(rows(SINGLE), "X")
    assert notes == ()
    mixed = rows([("Total", 9000.0), *FIVES, *SINGLE, *SINGLE[:9], ("15-64", 5000.0)])
    mixed = pd.concat([mixed, rows(SINGLE, ["Both sexes"])]).sample(frac=1, random_state=1)
    counts, notes = tidy_counts(mixed, "X")
    pd.testing.assert_frame_equal(counts, clean)
    assert len(notes) == 2


def test_the_sexes_get_the_finest_grouping_that_both_allow():
    table = pd.concat([rows(SINGLE, ["female"]), rows(FIVES, ["male"])])
    counts, _ = tidy_counts(table, "X")
    assert list(counts.index) == list(range(0, 90, 5))
    assert_allclose(counts, 500.0)


def test_a_table_to_the_oldest_person_is_closed_at_100():
    counts, _ = tidy_counts(rows([(age, 1.0) for age in [*range(104), 109, 121]]), "X")
    assert counts.index[-1] == 100 and counts["female"].iloc[-1] == 6


@pytest.mark.parametrize(
    ("table", "reason"),
    [
        (rows([*SINGLE, (30, 250.0)]), "age 30 is repeated with different counts, 100 and 250"),
        (rows([*SINGLE, ("Total", 12_000.0)]), "add up to 9,000 but the total is 12,000"),
        (rows(SINGLE[:31] + SINGLE[32:]), "no row starts at age 31"),
        (rows(SINGLE[:-1]), "no row starts at age 87"),
        (rows([*SINGLE[1:], (0, -3.0)]), "count at age 0 is -3"),
        (rows([*SINGLE[1:], (0, np.nan)]), "count at age 0 is nan"),
        (rows([*SINGLE, ("10-Oct", 1.0)]), "cannot read the age '10-Oct'"),
        (rows([*FIVES[:9], ("45+", 9.0)]), "stop at age 45"),
        (rows(SINGLE, ["both"]), "no female rows"),
        (rows(SINGLE, ["female", "m"]), "the sex 'm'"),
    ],
)
def test_refusals_name_the_census_and_the_cause(table, reason):
    with pytest.raises(UnusableCensusError, match=f"Kenya 1999.*{reason}"):
        tidy_counts(table, "Kenya 1999")


def test_each_criterion_outranks_all_that_follow_it():
    def series(top, step=1):
        return counts_frame(np.ones((2, top // step + 1)), np.arange(0, top + 1, step))

    best = Census("X", 2000.0, series(90), "Demographic Yearbook", "de facto", "high", 2005)
    worse = [
        {"source_year": 2001},
        {"source": "other"},
        {"counts": series(85)},
        {"concept": "de jure"},
        {"reliability": "fair"},
        {"counts": series(90, 5)},
    ]
    ranked = [best, *(replace(best, **change) for change in worse)]
    for i, expected in enumerate(ranked):
        assert choose_series(ranked[i:][::-1]) is expected


def test_a_sample_lends_its_ages_but_not_its_total():
    full = rows(FIVES).assign(date=2000.5, source="office", sample=False)
    sample = rows([(a, v / 10) for a, v in SINGLE]).assign(date=2000.5, source="1 %", sample=True)
    found, refusals = competing_series(pd.concat([full, sample]), "X")
    chosen = choose_series(found)
    assert (chosen.structure, refusals) == ("single", [])
    assert_allclose(chosen.counts.sum(), 9000)


def test_real_repeats(fetched):
    table = censuses.latin_american_censuses().set_index(["location", "year"]).sort_index()
    (brazil,), _ = competing_series(table.loc[76, 2010], "Brazil 2010")
    assert brazil.values.sum() == pytest.approx(190_755_799, rel=1e-6)  # IBGE's published count
    colombia, _ = competing_series(table.loc[170, 2005], "Colombia 2005")
    assert len(colombia) == 2 and choose_series(colombia).concept == "de facto"
    usable, (refusal,) = competing_series(table.loc[340, 1961], "Honduras 1961")
    assert not usable and "Honduras 1961, female: age 0 is repeated" in refusal
    (ecuador,), _ = competing_series(table.loc[218, 2022], "Ecuador 2022")
    assert 16e6 < ecuador.values.sum() < 18e6


def test_a_yearbook_table_with_totals_among_its_ages(fetched):
    name = "JohannesBuchner/COVID-19-analysis/UNdata/UNdata_Export_20200316_152402097.csv.gz"
    table = sources.read_text(name, sep=",", dtype={"Year": str})
    table = table[
        (table["Country or Area"] == "Bangladesh") & (table["Year"].astype(str) == "2001")
    ]
    counts, _ = tidy_ages(table["Age"], table["Value"], "Bangladesh 2001")
    un = censuses.un_adjustments().loc[50, 2001]
    assert counts.sum() == un["raw"]
    assert bachi(counts, 23, 50).value == pytest.approx(un["bachi_adult"], rel=0.1)
