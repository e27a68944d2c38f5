"""Which evidence a chapter of Part I gets, and that its own cells run on very little of it."""

import runpy
from pathlib import Path

import nbformat
import numpy as np
import pytest

from wppkit import Run
from wppkit.data import catalogue
from wppkit.data.evidence import censuses, crises, mortality_evidence
from wppkit.estimation.pipeline import offices
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.page import outputs
from wppkit.run import estimation, outlook
from wppkit.run.evidence import crises as crisis_stages
from wppkit.run.evidence import enumeration, mortality_models, public, study

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
PERU = 604
NAME, CHOICES = "Lesotho", {"censuses": {2020: {"undercount": 9.0}}}


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(NOTEBOOKS.parent / "scripts" / "run_chapters.py"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Estimates from one census alone, of a place with the name of a chapter's example."""
    counts = offices.simulate_office().evidence.censuses.query("year > 2020")
    found = estimation.estimate(Evidence(censuses=counts, name=NAME), CHOICES)
    out = tmp_path_factory.mktemp("study") / "estimates"
    estimation.write(found, out)
    return out


def test_a_folder_of_estimates_gives_its_own_evidence_and_choices(folder):
    run = Run(folder)
    found = study.of(run, NAME)
    assert (found.basis, found.name, found.reference) == ("own", NAME, None)
    assert found.last.counted.adjusted[2020].adjustments.net_error == -9.0
    people = found.estimates.series["population"].sum(["sex", "age"])
    np.testing.assert_allclose(people, run.data.population[0].sum(["sex", "age"]), rtol=1e-5)
    assert "differs" not in found.note
    assert found.origins("child_mortality").columns.tolist() == ["Borrowed"]


def test_nothing_is_simulated_under_the_name_of_a_users_place(folder, tmp_path):
    for file in folder.glob("*.csv"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    run = Run(tmp_path)
    found = study.of(run, NAME)
    assert found.basis == "simulated" and NAME not in found.name + found.note
    world, shown, _ = outlook.example(run, NAME, default=NAME)
    assert world.data.is_starter and shown.name != NAME


def test_the_starter_simulates_a_groups_largest_member_and_says_so(starter):
    found = study.of(Run("starter"), "Eastern Africa")
    assert found.name == "Ethiopia (simulated)" and "largest member" in found.note
    np.testing.assert_allclose(
        found.reference["population"].sel(year=2000),
        starter.population.sel(location=231, year=2000),
    )
    assert offices.errors(found.estimates.series, found.reference)["tfr"] < 0.2


@pytest.mark.parametrize(
    "chapter",
    ["census_adjustment", "fertility_estimation", "mortality_estimation", "migration_estimation"],
)
def test_a_chapter_runs_on_one_census_and_calls_none_of_it_simulated(
    chapter, folder, script, monkeypatch
):
    case = script["Case"](NOTEBOOKS / f"{chapter}.ipynb", NAME, {"dataset": str(folder)})
    monkeypatch.setattr(outputs, "png", lambda figure: b"")
    assert script["attempt"](case, folder.parent)["faults"] == []
    text = (folder.parent / NAME / chapter / "page.md").read_text(encoding="utf-8")
    assert "The evidence is that of the folder." in text
    assert "simulated" not in text.lower()


def test_a_country_is_studied_on_its_public_evidence_or_is_said_to_be_borrowed(wpp2024):
    run = Run("wpp2024")
    found = study.of(run, "Rwanda")
    assert (found.basis, found.label) == ("public", "WPP 2024")
    assert found.estimates.series["e0"].mean("sex").idxmin() == 1994
    lacking = study.of(run, "Tokelau")
    assert "Tokelau: its past is borrowed" in lacking.note and "Tokelau" not in lacking.name


def test_an_absent_file_costs_only_the_step_that_reads_it(wpp2024, monkeypatch):
    whole, find = public.evidence(PERU), catalogue.Entry.find
    absent = censuses.IPUMS, mortality_evidence.MOZAMBIQUE, mortality_evidence.HIV, crises.WHO
    monkeypatch.setattr(catalogue.Entry, "find", lambda e: None if e.name in absent else find(e))
    found = study.of(run := Run("wpp2024"), PERU)
    assert found.basis == "public" and "Moz.rda" in found.note
    assert len(found.case.evidence.deaths) == len(whole.deaths) > 0
    assert "Latin American compilation" in set(found.case.evidence.censuses["source"])
    assert mortality_models.has_evidence(run) and enumeration.is_real(run)
    origins = crisis_stages.patterns(run)["origin"].to_series()
    assert origins["covid_19"].startswith("stand-in") and "Palestine" in origins["earthquake"]


def test_a_readers_change_to_a_study_does_not_reach_the_next(folder):
    run = Run(folder)
    study.of(run, NAME).last.rates.fertility[:] = 0
    assert study.of(run, NAME).last.rates.fertility.sum() > 0


@pytest.mark.filterwarnings("default")
def test_the_script_for_all_countries_finds_each_kind_of_fault(script, tmp_path):
    sources = [
        "country = 'Kenya'",
        "from wppkit import page; page.say(f'{country} has a financial infant.')",
        "page.say(f'It is {float(\"nan\")} years.')",
        "page.agree(1, 2, 'The same.')",
        "import warnings; warnings.warn('careful')",
        "{'Kenya': 1}[country]",
        "never reached",
    ]
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    cells[0].metadata["tags"] = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), file := tmp_path / "toy.ipynb")
    faults = dict(script["attempt"](script["Case"](file, "Niue", {}))["faults"])
    assert list(faults) == [2, 3, 4, 5]
    assert faults[5] == "KeyError: 'Niue' (<cell 5>:1)"


def test_each_way_of_meeting_the_censuses_has_the_same_totals_and_other_ages():
    found = study.of(Run("starter"), "Ethiopia")
    benchmark = found.last.counted.benchmarks[2010]
    exact, modelled = (
        found.reconciled(**choice)["population"].sel(year=2010).to_numpy()
        for choice in ({"match": "cohorts"}, {"pattern": "family"})
    )
    np.testing.assert_allclose(exact, benchmark, rtol=1e-6, atol=1e-3)
    assert modelled.sum() == pytest.approx(benchmark.sum(), rel=1e-4)
    assert np.abs(modelled - benchmark).sum() > 0.005 * benchmark.sum()
