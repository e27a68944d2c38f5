"""Countries rebuilt from real, simulated and users' censuses, and the world in balance."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit.core import projection
from wppkit.data import export, own
from wppkit.errors import InputError, MissingDataError
from wppkit.estimation.census.base import to_first_january
from wppkit.run import estimates, reconstruction, scenarios
from wppkit.run.evidence import censuses, crises, mortality_estimation, net_migration

KENYA = 404
AS_COUNTED = {"schooling": 12.0, "net_error": 0.0, "differences": None, "smooth": False}


@pytest.fixture(scope="module")
def run():
    return Run("starter")


@pytest.fixture(scope="module")
def kenya(run):
    return reconstruction.rebuild(run, "Kenya", fertility_limit=0.03)


def table(run, date):
    """Kenya's population as a statistical office might print it."""
    people, rows = censuses.population_on(run, KENYA, date), []
    for sex, counts in zip(("Female", "Male"), people, strict=True):
        rows += [(sex, age, 0.9 * counts[age]) for age in [*range(90), 7]]
        rows += [(sex, "90+", 0.9 * counts[90:].sum()), (sex, "Unknown", 0.1 * counts.sum())]
        rows += [(sex, "Total", counts.sum())]
    return pd.DataFrame(rows, columns=["sex", "age", "value"]).assign(date=date)


def test_the_engine_meets_every_benchmark_with_the_rebuilt_data_set(run, kenya):
    data, series = kenya.data, kenya.series
    rates = data.mortality.sel(year=series.year[:-1]), data.fertility, data.sex_ratio
    replayed = projection.project(data.population[:, 0], *rates, series.migration).squeeze()
    assert len(kenya.report) >= 5 and (kenya.report["fertility_factor"] != 1).all()
    for year in kenya.report.index:
        census = kenya.censuses.adjusted[year]
        wanted = to_first_january(
            census.final, census.census.date, censuses.vital_rates(run, KENYA)
        )
        assert_allclose(replayed.population.sel(year=year), wanted, rtol=0, atol=1e-8)
    found = estimates.indicators(Run(data)).sel(year=data.history.year)
    found["net_migration"] = found["net_migration"].where(found.year < kenya.report.index[-1])
    for name in ("net_migration", "population", "tfr"):
        assert_allclose(data.history[name], found[name], rtol=1e-5, atol=1e-6)
    assert data.history["migration_rate"][0, -1].isnull()  # unknown, and not an observed zero
    assert kenya.report.index.tolist() == list(kenya.censuses.adjusted)  # the base's census too


def test_the_saved_tables_project_as_the_rebuilt_data_set_does(kenya, tmp_path):
    folder = export.write_tables(kenya.data, tmp_path / "rebuilt")
    runs = [Run(data, inputs="given") for data in (kenya.data, own.load(folder, given=True))]
    direct, saved = (scenarios.projection(run, "medium", run.place("Kenya")) for run in runs)
    xr.testing.assert_allclose(direct.population, saved.population, rtol=1e-9, atol=1e-3)
    saved, direct = (data.history.net_migration[:, :-1] for data in (runs[1].data, kenya.data))
    assert_allclose(saved, direct, atol=1e-6)
    with pytest.raises(InputError, match="rebuilt is already there"):
        export.write_tables(kenya.data, folder)
    assert [file.name for file in tmp_path.iterdir()] == ["rebuilt"]


def test_a_users_untidy_rows_are_used_and_an_early_census_is_refused_by_name(run):
    rows = pd.concat([table(run, date) for date in (1931.3, 1979.0, 1999.0)])
    choices = {year: AS_COUNTED | {"restore_children": False} for year in (1931, 1979, 1999)}
    found = reconstruction.rebuild(run, "Kenya", rows=rows, choices=choices)
    assert not found.censuses.simulated and found.report.index.tolist() == [1979, 1999]
    assert "Kenya 1931: it is dated more than 5 years before" in found.data.notes[-1]
    years = {"location": KENYA, "year": [1950, 1979, 1999], "age": slice(64)}
    assert_allclose(found.data.population.sel(years), run.data.population.sel(years))


def test_a_partial_count_is_a_warning_and_can_be_left_out(run):
    rows = pd.concat([table(run, date) for date in (1979.0, 1989.0, 1999.0)])
    rows["value"] *= 1 - 0.4 * (rows["date"] == 1989)
    choices = dict.fromkeys((1979, 1989, 1999), AS_COUNTED)
    notes = " ".join(reconstruction.rebuild(run, "Kenya", rows=rows, choices=choices).data.notes)
    assert "From 1979 to 1989" in notes and "differ in coverage" in notes
    choices[1989] = {"include": False}
    found = reconstruction.rebuild(run, "Kenya", rows=rows, choices=choices)
    assert found.report.index.tolist() == [1979, 1999] and "as asked" in found.data.notes[-1]


def test_brazils_partial_count_of_2007_is_left_out(wpp2024):
    counted = censuses.adjust(Run(wpp2024), "Brazil")
    assert "the UN rejected it" in counted.refused[2007] and 2010 in counted.adjusted


def test_no_evidence_is_simulated_for_a_users_place(kenya, monkeypatch):
    monkeypatch.setattr(Run, "has_files", lambda run, *names: False)  # as with no files
    mine = Run(kenya.data)
    steps = mortality_estimation.evidence, mortality_estimation.life_tables, crises.events
    for step in (*steps, censuses.series):
        with pytest.raises(MissingDataError, match="wppkit estimate"):
            step(mine, KENYA)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: {"rows": rows.drop(columns="date")}, "Kenya have no column 'date'"),
        (lambda rows: {"rows": rows.assign(date="24 Aug")}, "the date '24 Aug': not a number"),
        (lambda rows: {"rows": rows.assign(value="1 200")}, "the value '1 200': not a number"),
        (lambda rows: {"rows": rows[rows["age"] != 30]}, "Kenya 1999, female: no row starts at"),
        (lambda rows: {"rows": rows, "choices": {1998: {}}}, "choices for 1998"),
        (lambda rows: {"rows": rows, "choices": {1999: {"net_eror": 1}}}, "mean 'net_error'"),
        (lambda rows: {"pattern": "male_labor"}, "Did you mean 'male_labour'"),
        (lambda rows: {"prior_migration": pd.Series([1.0, 2.0])}, "indexed by no year"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, change, message):
    with pytest.raises(InputError, match=message):
        reconstruction.rebuild(run, "Kenya", **change(table(run, 1999.0)))


@pytest.mark.parametrize("country", ["Mexico", "Bangladesh", "Lesotho"])
def test_adjusted_totals_are_within_2_per_cent_of_the_uns_given_its_switches(wpp2024, country):
    run, code = Run(wpp2024), wpp2024.place(country).code
    found = reconstruction.rebuild(run, country, choices=censuses.un_choices(run, code))
    both = censuses.beside_the_un(found.censuses, code)
    assert len(both) >= 7 and not found.censuses.simulated
    assert (both["final"] / both["un_final"] - 1).abs().median() < 0.02


def test_the_balanced_world_has_no_net_migration_and_spares_complete_registers(wpp2024):
    run = Run(wpp2024)
    world = net_migration.balance(run)
    after = estimates.past(run.replace(world.data), run.place("World")).migration
    assert abs(world.before.sum("location")).max() > 1000
    assert abs(after.sum(["sex", "age"])).max() < 1e-4
    certain = (net_migration.uncertainty(run) == 0).all("year")
    assert certain.any() and np.allclose(world.after[certain], world.before[certain], atol=1e-5)
