"""The population step and the ages of migrants, against bayesPop and the UN's own figures."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from wppkit import Run
from wppkit.core import grid, projection
from wppkit.core._simd import packs
from wppkit.core._simd.packs import filled, inside
from wppkit.core.indicators import everyone
from wppkit.core.migration import return_schedule
from wppkit.core.types import SEXES
from wppkit.data.models import model_tables
from wppkit.estimation.migration.patterns import distribute
from wppkit.projection.fertility_patterns.pattern import prepare_fertility
from wppkit.projection.mortality_patterns.method import MortalityMethod
from wppkit.projection.mortality_patterns.pattern import Tables, prepare_mortality
from wppkit.projection.population import summaries
from wppkit.projection.population.country import Country, FixedMigration, Paths
from wppkit.projection.population.migration_ages import FlowPattern, by_age, settle
from wppkit.projection.population.world import World
from wppkit.run.inputs.world_inputs import flow_pattern

YEARS = np.arange(2024, 2101)
METHODS = {
    124: MortalityMethod(name="lee_carter", skip=4, average=5, smooth=True, degrees_of_freedom=65),
    562: MortalityMethod(family="CD_North", sex_constraint="none"),
}


def reader(folder, code):
    def read(name):
        table = pd.read_csv(folder / f"{name}.csv")
        table = table[table.pop("country_code") == code] if "country_code" in table else table
        keys = [key for key in ("method", "sex", "year", "age") if key in table]
        return table.set_index(keys).to_xarray() if keys else table.iloc[0]

    return read


def both(table, prefix):
    return grid.by_sex(*(table[f"{prefix}_{sex}"] for sex in SEXES))


@njit
def _by_age(flows, net, population, out):
    people = inside(population)[0]
    by_age(flows, filled(net), people, everyone(people), inside(out)[0])


@njit
def _settle(population, migrants):
    settle(inside(population)[0], inside(migrants)[0])


def one_lane(pattern, net, population):
    people = packs.repeated(np.array(population), 1)
    _by_age(pattern.flows, float(net), people, out := np.empty_like(people))
    return out[0, ..., 0]


@pytest.mark.parametrize("code", [124, 484])
def test_migrants_by_age_are_bayespops(reference, code):
    read = reader(reference("projection/bayespop-migration-age"), code)
    ages, given, expected = (
        read("input_age"),
        read("input_parameters"),
        read("output").net_migration,
    )
    flows = ages.schedule_in.values, ages.schedule_out.values, *given.filter(like="female_share")
    for year, net in read("input_totals").net_migration.to_series().items():
        found = {"rc": distribute(net, np.tile(ages.rogers_castro, (2, 1)))}
        for theirs, ours in {"fdmnop": "floored", "fdmp": "weighted"}.items():
            pattern = FlowPattern(ours, given.beta0, *flows, both(ages, "world_pop").values)
            found[theirs] = one_lane(pattern, net, both(ages, "pop").values)
        for method, values in found.items():
            np.testing.assert_allclose(values, expected.loc[method].sel(year=year), 1e-9, 1e-12)


@pytest.mark.parametrize("code", METHODS)
def test_the_cohort_step_is_bayespops(reference, code):
    read = reader(reference("projection/bayespop-projection"), code)
    expected = read("output_age").sel(year=[2024, 2025, 2026], age=slice(100))
    ours = projection.project(
        both(read("input_population"), "pop").squeeze("year", drop=True),
        both(expected, "mx"),
        expected.asfr.fillna(0),
        read("input_annual").srb,
        both(read("input_migration"), "mig"),
    )
    young = {"age": slice(98)}
    ends = ours.population.sel(young)[1:]
    np.testing.assert_allclose(ends, both(expected, "pop").sel(young), rtol=1e-9)


@pytest.mark.parametrize("code", METHODS)
def test_a_whole_trajectory_is_bayespops(reference, fetched, code):
    read = reader(reference("projection/bayespop-projection"), code)
    annual, ages = read("input_annual"), {"age": np.arange(131), "fill_value": 0.0}
    future, norm = annual.sel(year=YEARS), read("input_pasfr_norm").percent / 100
    tables = Tables(model_tables.model_life_tables(1), model_tables.decline_pattern())
    past_tfr = annual.tfr.sel(year=slice(2023)).values
    country = Country(
        code,
        both(read("input_population"), "pop").squeeze("year").reindex(**ages).values,
        future.srb.values,
        prepare_fertility(read("input_pasfr").percent, norm, YEARS, past_tfr=past_tfr),
        float(future.tfr[-1]),
        prepare_mortality(
            grid.extend_mortality(both(read("input_mx"), "mx")), METHODS[code], tables, YEARS
        ),
        FixedMigration(both(read("input_migration"), "mig").reindex(**ages).values),
    )
    tfr = future.tfr.values[:, None]
    path = Paths(tfr, both(future, "e0").values[..., None], 0 * tfr)
    ours = summaries.keep_whole(World([country], 77), [path], np.empty((77, 0, 1)))
    expected = read("output_totals")
    for sex in SEXES:
        np.testing.assert_allclose(ours[f"population_{sex}"][1:, 0], expected[f"pop_{sex}"], 1e-3)
    np.testing.assert_allclose(ours.births[:-1, 0], both(expected, "births").sum("sex"), 1e-3)


@pytest.mark.parametrize("country", ["Mexico", "Germany", "Nigeria", "Australia"])
def test_the_flow_difference_gives_the_uns_published_ages(wpp2024, country):
    run = Run("wpp2024")
    code = run.place(country).code
    theirs = wpp2024.migration.sel(location=code, year=2050)
    people = float(wpp2024.published.population.sel(location=code, variant="medium", year=2050))
    population = xr.full_like(theirs, people / theirs.size).values
    ours = one_lane(flow_pattern(run, code), float(theirs.sum()), population)
    assert np.linalg.norm(ours - theirs) < 0.05 * np.linalg.norm(theirs)


def test_temporary_workers_go_home_older_than_they_came():
    run = Run("starter")
    pattern = flow_pattern(run, run.place("Qatar").code)
    ages, mean_stay = np.arange(131), run.revision["population"]["migration_ages"]["mean_stay"]
    np.testing.assert_array_equal(
        pattern.schedule_out, return_schedule(pattern.schedule_in, mean_stay)
    )
    assert ages @ return_schedule(1.0 * (ages == 20), 4) == pytest.approx(24)


@pytest.mark.parametrize("code", [48, 414, 512, 634, 682, 784])
def test_the_gulfs_flows_are_the_least_squares_fit_that_they_claim_to_be(wpp2024, code):
    pattern, theirs = flow_pattern(Run("wpp2024"), code), wpp2024.migration.sel(location=code)
    rates = (theirs / wpp2024.published.population.sel(location=code, variant="medium")).mean(
        "year"
    )
    shape = pattern.schedule_in - pattern.schedule_out
    women, men = rates.transpose("sex", "age").values @ shape / (shape @ shape)
    assert pattern.turnover == pytest.approx(women + men, abs=0.0006)
    assert pattern.female_in == pytest.approx(women / (women + men), abs=0.006)


@given(st.integers(0, 10**6), st.floats(-0.8, 3.0))
def test_settling_keeps_the_total_and_empties_no_age(seed, rate):
    rng = np.random.default_rng(seed)
    before = rng.exponential(100, (2, 12, 3)) * rng.integers(0, 2, (2, 12, 3)) + 1e-3
    net, migrants = rate * before.sum(axis=(0, 1)), rng.normal(0, 200, before.shape)
    migrants += (net - migrants.sum(axis=(0, 1))) / 24
    _settle(after := packs.packed(before), migrants := packs.packed(migrants))
    after, migrants = packs.unpacked(after, 3), packs.unpacked(migrants, 3)
    assert after.min() >= 0
    np.testing.assert_allclose(after, before + migrants, atol=1e-9)
    np.testing.assert_allclose(migrants.sum(axis=(0, 1)), net, atol=1e-8)
