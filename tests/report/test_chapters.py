"""The real chapters: their stored form, their tolerances, and papermill for other places."""

import copy
import json
import re
import shutil

import measure_notebooks
import nbformat
import pytest
import recorded
from nbformat.v4 import new_code_cell, new_notebook, new_output

from wppkit import Run
from wppkit.page import SAMPLED
from wppkit.report.kernel import Kernel

FILES = recorded.notebooks()
PROJECTING = [
    *("separation_factors", "fertility_projection", "life_expectancy_projection"),
    *("migration_projection", "fertility_age_patterns", "mortality_age_patterns"),
    *("population_projection", "scenarios"),
]


@pytest.fixture(scope="module")
def kernel():
    yield (one := Kernel())
    one.close()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    source = recorded.ROOT / "tests" / "release" / "format1" / "data"
    return shutil.copytree(source, tmp_path_factory.mktemp("own") / "tables")


def shown(kernel, name, **parameters):
    """All that a chapter says, if it holds no failed check, warning or missing number."""
    notebook = recorded.rerun(kernel, FILES[name], **parameters)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    words = "\n".join(map(recorded.text, outputs))
    assert recorded.notes(notebook, "difference") == []
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert not re.search(r"\b(nan|inf)\b", words)
    return words


@pytest.mark.parametrize("name", [*PROJECTING, "index"])
def test_a_tiny_place(kernel, name):
    assert "**Monaco**" in shown(kernel, name, country="MCO")


@pytest.mark.parametrize("name", ["separation_factors", "fertility_projection", "scenarios"])
def test_a_group_is_shown_by_its_largest_member(kernel, name):
    words = shown(kernel, name, country="Northern Europe")
    assert "Northern Europe is shown by its largest member, the United Kingdom." in words


@pytest.mark.parametrize("name", PROJECTING)
def test_an_own_folder(kernel, folder, name):
    place = Run(folder).data.locations["name"].iloc[0]
    assert "own tables in tables" in shown(kernel, name, dataset=str(folder), country=place)


@pytest.mark.parametrize(
    ("name", "options"), [("separation_factors", {}), ("scenarios", {"inputs": "given"})]
)
def test_wpp2024(kernel, fetched, name, options):
    words = shown(kernel, name, dataset="wpp2024", country="Niue", options=options)
    assert "data set **wpp2024**" in words and "UN" in words


def test_a_readers_edit_gives_a_new_result_and_a_note(kernel):
    notebook = nbformat.read(FILES["cohort_component"], 4)
    cut = next(i for i, cell in enumerate(notebook.cells) if "page.agree(" in cell.source)
    stored, notebook.cells = copy.deepcopy(notebook.cells[: cut + 1]), notebook.cells[: cut + 1]
    (births,) = (cell for cell in notebook.cells if "B = n * (" in cell.source)
    births.source = births.source.replace("B = n * (", "B = 1.02 * n * (")
    edited = kernel.execute(notebook, {})
    (note,) = recorded.notes(edited, "difference")
    assert "the step by hand gives" in note
    tables = (recorded.notes(new_notebook(cells=c), "table") for c in (stored, edited.cells))
    before, after = (next(t for t in found if "balancing equation" in t) for found in tables)
    assert before != after


@pytest.mark.parametrize("name", FILES)
def test_a_stored_chapter_has_no_failed_check_and_no_assert(name):
    notebook = nbformat.read(FILES[name], 4)
    assert recorded.notes(notebook, "difference", "otherwise") == []
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    assert not [source for source in code if re.search(r"(?m)^\s*assert\b", source)]


def test_presentation_is_what_uses_page_figures_or_f_strings():
    source = """from wppkit.figures import models
x = 1  # computing

label = f"{x}"
if x:
    chart = models.sketch(
        x)
for y in range(x):
    z = y
    page.say(label)"""
    assert measure_notebooks.presentation(new_notebook(cells=[new_code_cell(source)])) == (5, 9)


def chapter(median, drawn="1 2 3 4", mark=SAMPLED):
    def output(words, **about):
        return new_output("display_data", {"text/markdown": words}, metadata=about)

    figure = output("<figure>", drawn={"1 line #000000 y": drawn})
    outputs = [output(f"In 2100 it is {median:.2f}.{mark}"), figure, output("A caption.")]
    return new_notebook(cells=[new_code_cell(outputs=outputs)])


def test_a_sampled_number_may_move_by_its_error_and_no_other_number_may(tmp_path, monkeypatch):
    monkeypatch.setattr(recorded, "ERRORS", tmp_path)
    seeds = [chapter(10 + shift) for shift in (0, 0.1, -0.1, 0.05, -0.05, 0.15, -0.15, 0)]
    assert recorded.coverage("made_up", seeds[0])["written held"] == 0
    (tmp_path / "made_up.json").write_text(json.dumps(recorded.measure(seeds)))
    assert recorded.coverage("made_up", seeds[0])["written held"] == 2

    def faults(new):
        return len(recorded.faults("made_up", seeds[0], new))

    later = chapter(10)
    later.cells[0].outputs[0].data["text/markdown"] = f"In 2150 it is 10.00.{SAMPLED}"
    assert [faults(chapter(10.5)), faults(chapter(12)), faults(later)] == [0, 1, 1]
    assert [faults(chapter(10, "1 2 3 4.001")), faults(chapter(10, "1 2 3 4.08"))] == [0, 1]
    assert recorded.faults("made_up", chapter(10, mark=""), chapter(10.01, mark=""))
