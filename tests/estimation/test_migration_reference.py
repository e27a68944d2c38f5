"""The migration methods against DemoTools, at each case's own tolerance."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit.config import parameters
from wppkit.core.types import SEXES
from wppkit.estimation.migration import interpolation, patterns
from wppkit.estimation.migration.residual import METHODS, residual_migration

NAMES = {"Family": "family", "Male Labor": "male_labour", "Female Labor": "female_labour"}


@pytest.fixture
def read(reference):
    return lambda case, name: pd.read_csv(reference(f"estimation/{case}") / f"{name}.csv")


def cube(table):
    return np.array([rows[list(SEXES)].to_numpy().T for _, rows in table.groupby("year")])


def wide(table, index, value):
    return table.pivot(index=index, columns="age", values=value)


@pytest.mark.parametrize("method", METHODS)
def test_residual_methods(read, method):
    fertility = wide(read("mig-resid", "input_fertility"), "year", "asfr")
    found = residual_migration(
        cube(read("mig-resid", "input_population")),
        cube(read("mig-resid", "input_survival")),
        fertility.reindex(columns=range(101), fill_value=0),
        read("mig-resid", "input_srb")["srb"],
        method,
    )
    expected = cube(read("mig-resid", "output").query("method == @method"))
    assert_allclose(found, expected, atol=1e-7, rtol=0)


def test_rogers_castro_with_7_11_and_13_parameters(read):
    output = read("rogers-castro", "output")
    for case, rows in read("rogers-castro", "input").groupby("id"):
        schedule = patterns.Schedule(**dict(zip(rows["parameter"], rows["value"], strict=True)))
        expected = output[output["id"] == case]
        assert_allclose(schedule(expected["age"]), expected["rate"], rtol=1e-12)


def test_families(read):
    table = read("mig-un-fam", "table_families")
    families = {
        name: {sex: patterns.Schedule(**values) for sex, values in family.items()}
        for name, family in parameters.revision("wpp2024")["migration_families"].items()
    }
    for (family, total), rows in read("mig-un-fam", "output").groupby(["family", "total"]):
        sign = "Emigration" if total < 0 else "Inmigration"
        tabulated = wide(table[(table.family == family) & (table.mig_sign == sign)], "sex", "prop")
        expected = wide(rows, "sex", "migrants").to_numpy()
        assert_allclose(patterns.distribute(total, tabulated, 100), expected, rtol=1e-10)
        # Our curves come from the parameters, not the table: they misplace under 1 % of migrants.
        ours = patterns.distribute(total, patterns.family_pattern(NAMES[family], families), 100)
        assert np.abs(ours - expected).sum() < 0.01 * abs(total)


def test_cohort_interpolation(read):
    start, end = 2002.75, 2010.8
    censuses, births = read("interp-coh", "input_censuses"), read("interp-coh", "input_births")
    expected = wide(read("interp-coh", "output"), "year", "pop").to_numpy()

    def interpolate(survival):
        return interpolation.interpolate_cohorts(
            *censuses[["census1", "census2"]].to_numpy().T,
            start,
            end,
            survival,
            births["births"],
            convention="demotools",
        )

    given = wide(read("interp-coh", "intermediate_survival"), "year", "p").to_numpy()
    covered = interpolation.interval_years(start, end)[1]
    assert_allclose(interpolate(given ** (1 / covered[:, None]))[:, :99], expected[:, :99], 1e-9)
    tables = wide(read("interp-coh", "input_life_tables"), "date", "lx")
    survival = interpolation.interpolate_survival(tables, tables.index, start, end, "male")
    assert_allclose(interpolate(survival)[:, :95], expected[:, :95], rtol=5e-4)
