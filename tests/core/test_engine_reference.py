"""The engine against ccmppWPP, the UN's own, at each case's stated tolerance."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numba import njit

from wppkit.core import life_tables
from wppkit.core._simd import packs
from wppkit.core._simd.packs import inside
from wppkit.core.indicators import daughters_surviving
from wppkit.core.old_age import fit_law
from wppkit.core.projection import indicators, project

CASES = ["ccmpp-canada", "ccmpp-canada-130", "ccmpp-kuwait"]
REPAIR = 5e-4  # what the UN's second guard leaves of a negative count


def read(folder, name):
    table = pd.read_csv(folder / f"{name}.csv.gz")
    keys = [key for key in ("assumption", "year", "sex", "age") if key in table]
    return table.set_index(keys).to_xarray()


@cache
def replay(folder, timing):
    return project(
        read(folder, "in_base_population")["pop"].isel(year=0),
        read(folder, "in_life_table"),
        read(folder, "in_fertility")["asfr"],
        read(folder, "in_srb")["srb"],
        read(folder, "in_migration")["mig"],
        timing=timing,
        un_guards="kuwait" in folder.name,
    )


def as_published(flow):
    """Grouped at 100+ and rounded to three decimals."""
    oldest = flow.sel(age=slice(100, None)).sum("age", skipna=False)
    return flow.where(flow.age < 100, oldest * (flow.age == 100)).round(3)


def assert_matches(found, expected, rtol=0.0, atol=0.0):
    found = found.sel(year=expected.year).transpose(*expected.dims)
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=atol, err_msg=str(expected.name))


@pytest.mark.parametrize(
    ("case", "timing"),
    [*((case, "end") for case in CASES), ("ccmpp-canada", "even"), ("ccmpp-kuwait", "even")],
)
def test_counts(reference, case, timing):
    folder = reference(f"estimation/{case}")
    found, events = replay(folder, timing), read(folder, f"out_{timing}_events")
    population = read(folder, f"out_{timing}_population")["pop"]
    assert_matches(found.population, population, 1e-10)
    assert_matches(found.births, read(folder, f"out_{timing}_births_by_age")["births"], 1e-10)
    assert_matches(found.newborn, read(folder, f"out_{timing}_births_by_sex")["births"], 1e-10)
    assert_matches(found.cohort_deaths, events["deaths_cohort"], 1e-10)
    assert_matches(found.deaths, events["deaths_age"], 1e-10)
    # The UN writes 1e-8 for no exposure, and leaves its repairs out of the migration it reports.
    assert_matches(found.exposure.where(found.exposure > 0, 1e-8), events["exposure"], 1e-10)
    reported = events["mig_applied"]
    repaired = (population == REPAIR).shift(year=-1).sel(year=reported.year) == 1
    applied = found.migration.sel(year=reported.year)
    assert_matches(xr.where(repaired, reported, applied), reported, 1e-10)
    assert (applied > reported).where(repaired, True).all()


@pytest.mark.parametrize("case", CASES)
def test_indicators(reference, case):
    folder = reference(f"estimation/{case}")
    result, expected = replay(folder, "end"), read(folder, "out_end_indicators")
    exact = indicators(result)
    for theirs, ours in {"tfr": "tfr", "grr": "grr", "mac": "mean_age_childbearing"}.items():
        assert_matches(exact[ours], expected[theirs], 1e-6)
    assert_matches(exact.adult_mortality / 1000, expected.q45_15_both, 1e-6)
    # Kuwait's rate of migration is that of the UN's accounts, which leave out the repairs.
    reported = read(folder, "out_end_events")["mig_applied"]
    result = result.assign(migration=reported) if "kuwait" in case else result
    flows = {name: as_published(result[name]) for name in ("deaths", "exposure", "migration")}
    rounded = indicators(result.assign(flows))
    names = {"cbr": "crude_birth_rate", "cdr": "crude_death_rate", "cnmr": "net_migration_rate"}
    for theirs, ours in names.items():
        assert_matches(rounded[ours], expected[theirs], 1e-6)


@pytest.mark.parametrize("case", CASES)
def test_net_reproduction_rate(reference, case):
    """`indicators` builds its own tables, and only the case that runs to 130 has the same a0."""
    folder = reference(f"estimation/{case}")
    result, expected = replay(folder, "end"), read(folder, "out_end_indicators").nrr
    women = read(folder, "in_life_table").sel(sex="female")
    qx, years = (1 - women.lx.shift(age=-1) / women.lx).fillna(1), women.Lx / women.lx
    arrays = [packs.packed(a.values.T) for a in (result.fertility[:-1], qx, years)]

    @njit
    def each(fertility, qx, years, out):
        for p in range(len(out)):
            inside(out)[p] = daughters_surviving(
                inside(fertility)[p], inside(qx)[p], inside(years)[p]
            )

    each(*arrays, out := np.empty((len(arrays[0]), packs.WIDTH)))
    daughters = packs.unpacked(out, len(qx)) / (1 + read(folder, "in_srb").srb)
    assert_matches(daughters, expected, 1e-6)
    if case.endswith("130"):
        assert_matches(indicators(result).nrr, expected, 1e-6)


@pytest.mark.parametrize("case", CASES)
def test_indicators_of_the_rounded_population(reference, case):
    """The UN rounds to whole persons first, and its median is a completed age: one year less."""
    folder = reference(f"estimation/{case}")
    result, expected = replay(folder, "end"), read(folder, "out_end_indicators")
    rounded = result.population.round()
    january = indicators(result.assign(population=rounded))
    july = indicators(result.assign(population=(rounded + rounded.shift(year=-1)) / 2))
    assert_matches(january.population, expected.pop_jan, 1e-6)
    assert_matches(january.sex_ratio, expected.sex_ratio_jan, 1e-6)
    assert_matches(january.median_age - 1, expected.median_age_jan, atol=0.02)
    assert_matches(july.median_age - 1, expected.median_age_july, atol=0.02)
    # Migrants who stand for the rounding make the accounts lead to the next rounded population.
    error = rounded - result.population
    closed = result.assign(
        population=rounded, migration=result.migration + error.shift(year=-1) - error
    )
    assert_matches(indicators(closed).population_july, expected.pop_july, 1e-6)
    assert_matches(indicators(closed).growth_rate, expected.growth_pct, 1e-6)


@pytest.mark.parametrize("case", CASES)
def test_the_table_of_both_sexes(reference, case):
    """The UN's takes the male a0. Its rates are ours, and our rule moves the results a little."""
    folder = reference(f"estimation/{case}")
    result, expected = replay(folder, "end"), read(folder, "out_end_indicators")
    # At an age with nobody alive the UN lets nobody die, and we keep the given rates.
    peopled = (result.exposure.sum("sex") > 0).all("age")
    rates = (result.deaths.sum("sex") / result.exposure.sum("sex"))[peopled]
    assert len(rates) >= 69
    expected, found = expected.sel(year=rates.year), indicators(result).sel(year=rates.year)
    extended = rates.to_numpy()
    if rates.age[-1] == 100:  # the UN closes such a table with Kannisto's law
        laws = (fit_law(row[80:100], np.arange(80, 100)) for row in extended)
        extended = np.hstack([extended[:, :100], [law(np.arange(100, 131)) for law in laws]])
    male, both = life_tables.columns(extended, "male"), life_tables.columns(rates.values, "both")
    np.testing.assert_allclose(male.ex[:, 0], expected.e0_both, rtol=1e-4)
    np.testing.assert_allclose(1 - male.lx[:, 5], expected.q5_both, rtol=1e-6)
    np.testing.assert_allclose(found.e0, both.ex[:, 0], rtol=1e-10)
    np.testing.assert_allclose(found.under_five_mortality / 1000, 1 - both.lx[:, 5], rtol=1e-10)


@pytest.mark.parametrize("timing", ["end", "even"])
def test_five_year_groups(reference, timing):
    folder = reference("estimation/ccmpp-sweden-5x5")
    given, expected = read(folder, "input"), read(folder, "output").sel(assumption=timing)
    # The case has no l(x). Cohorts depend on L(x) and the radix alone, so any l(x) between will do.
    lx = ((given.Lx + given.Lx.shift(age=1)) / 10).clip(max=given.Lx.shift(age=1) / 5).fillna(1e5)
    table = xr.Dataset({"mx": xr.ones_like(lx), "lx": lx, "Lx": given.Lx})
    women = given.sel(sex="female", drop=True)
    rates = (table, women.asfr, women.srb.isel(age=0, drop=True), given.mig)
    found = project(given["pop"], *(part.expand_dims(year=[1993]) for part in rates), timing=timing)
    first, mothers = found.sel(year=1993), expected.births_by_mother_age.sel(sex="female")
    np.testing.assert_allclose(found.population.sel(year=1998), expected.pop_end, rtol=1e-12)
    np.testing.assert_allclose(first.cohort_deaths, expected.deaths_cohort, rtol=1e-12)
    np.testing.assert_allclose(first.births, mothers, rtol=1e-12)
    np.testing.assert_allclose(first.newborn, expected.births_of_this_sex.isel(age=0), rtol=1e-12)
