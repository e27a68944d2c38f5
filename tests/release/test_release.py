"""What the first release (8a12cb1) offered goes on working. The files beside this one never change.

`surface.json` has the names that its manual and notebooks use, each with its parameters: `=` marks
a default and `!` a keyword. `format1` is cut from a folder of its `wppkit init`, with a parameter
file and the results that it wrote there. The tables are Kenya's, from the UN's World Population
Prospects (CC BY 3.0 IGO).
"""

import argparse
import ast
import importlib
import inspect
import json
import pkgutil
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from wppkit import Run, cli
from wppkit._internal import moved
from wppkit.config import parameters, settings
from wppkit.data.own import schedules, sheets, spelling, vocabulary
from wppkit.data.own.problems import Findings
from wppkit.run import e0, migration, results, tfr

HERE = Path(__file__).parent
SURFACE = json.loads((HERE / "surface.json").read_text())


def refusal(function, released):
    """Why a call that was right for the `released` parameters would now fail, if it would."""
    signature = inspect.signature(getattr(function, "py_func", function))
    named = [word for word in released.split() if not word.startswith("*")]
    positional = [word.strip("=") for word in named if not word.endswith("!")]
    if list(signature.parameters)[: len(positional)] != positional:
        return f"begins with {list(signature.parameters)}, not {positional}"
    try:
        signature.bind(*positional, **{w.strip("=!"): 0 for w in named if w.endswith("!")})
        required = [word for word in named if "=" not in word]
        keywords = {word.strip("!"): 0 for word in required if word.endswith("!")}
        signature.bind(*(word for word in required if not word.endswith("!")), **keywords)
    except TypeError as error:
        return str(error)
    return None


def broken(names):
    found = {}
    for name, released in names.items():
        try:
            value = pkgutil.resolve_name(name)
        except (AttributeError, ImportError) as error:
            found[name] = str(error)
        else:
            if released is not None and (why := refusal(value, released)):
                found[name] = why
    return found


def test_every_released_name_takes_the_calls_that_it_took():
    assert len(SURFACE["names"]) > 400 and broken(SURFACE["names"]) == {}


@pytest.mark.parametrize("released", ["a", "b a", "a b c", "a b= c=!", "a= b="])
def test_a_break_is_found(released):
    assert refusal(lambda a, b: None, released)
    assert broken({"wppkit.run.censuses.gone": None})


def test_an_old_path_is_the_very_module_that_replaced_it():
    for old, new in moved.MODULES.items():
        package, _, name = f"wppkit.{old}".rpartition(".")
        module = importlib.import_module(f"wppkit.{new}")
        assert importlib.import_module(f"wppkit.{old}") is module
        assert getattr(__import__(package, fromlist=[name]), name) is module
        assert module.__spec__.name == f"wppkit.{new}"
    assert broken({f"wppkit.{name}": None for name in moved.NAMES}) == {}


def test_the_commands_flags_and_settings_remain():
    for command, flags in SURFACE["commands"].items():
        parser = cli.parser()
        for word in command.split():
            (choice,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
            parser = choice.choices[word]
        assert set(flags.split()) <= set(parser._option_string_actions), command
    assert set(SURFACE["settings"].split()) <= set(settings.Settings.model_fields)


def test_the_notebooks_keep_their_parameters():
    for file, released in SURFACE["notebooks"].items():
        cells = json.loads((HERE.parents[1] / file).read_bytes())["cells"]
        (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", ()))
        assigned = {line.targets[0].id for line in ast.parse("".join(cell["source"])).body}
        assert set(released.split()) <= assigned, file


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("WPPKIT_DATA", raising=False)
    monkeypatch.chdir(shutil.copytree(HERE / "format1", tmp_path / "mine"))


def test_results_of_format_1_open_whole(folder):
    stored, table = results.read("results"), pd.read_csv("results/indicators.csv")
    assert stored.attrs["format_version"] == 1 and stored.attrs["seed"] == 7
    assert settings.checked(json.loads(stored.attrs["settings"])).end_year == 2023
    for row in table.itertuples():
        found = stored["population"].sel(location=row.code, variant=row.variant, year=row.year)
        assert found == pytest.approx(row.population, abs=1e-3)
    (place,) = stored.children.values()
    assert {"by_age", "medium_mortality", "medium_migration"} <= set(place.data_vars)
    total = stored["population"].sel(location=int(place.name), variant="low", year=2024)
    assert place["by_age"].sel(variant="low", year=2024).sum() == pytest.approx(float(total))


def test_its_parameter_file_and_tables_give_its_results_again(folder):
    files = {"indicators.csv": "variant", "what_if.csv": "case"}
    before = {name: pd.read_csv(f"results/{name}") for name in files}
    assert cli.main(["project", "-f", "run.yaml", "--out", "results"]) == 0
    for name, kind in files.items():
        key = ["location", kind, "year"]
        old, new = before[name].set_index(key), pd.read_csv(f"results/{name}").set_index(key)
        assert set(old) <= set(new)
        for column in ("population", "tfr", "e0"):
            np.testing.assert_allclose(new.loc[old.index, column], old[column], rtol=1e-4)


def test_the_parameter_files_of_its_init_lack_nothing_that_the_models_need(folder, tmp_path):
    def paths(section):
        if not isinstance(section, dict):
            return set()
        named = {key: value for key, value in section.items() if isinstance(key, str)}
        return {(key, *rest) for key, value in named.items() for rest in {(), *paths(value)}}

    for name in ("starter", "wpp2024", "wpp2022", "wpp2019", "wpp2012", "gerland2014"):
        assert tfr.method(Run("starter", method=name)).model
    run = Run("starter")
    assert e0.parameters(run).prior and migration.parameters(run).prior
    with pytest.MonkeyPatch.context() as elsewhere:
        elsewhere.chdir(tmp_path)
        assert paths(parameters.revision("starter")) <= paths(run.revision)
        assert paths(parameters.profile("quick")) <= paths(run.profile)


def test_the_parts_of_its_reader_still_read_a_table(tmp_path):
    (file := tmp_path / "popF.csv").write_text(
        "Persons\nyear;age;value\n2020.5;0-4;1,5\n20;5+;many\n"
    )
    findings = Findings()
    (found,) = sheets.read(
        file, vocabulary.score, lambda sheet: (sheet, sheet.columns([0, 2], findings)), findings
    )
    sheet, cells = found
    assert (sheet.titles, sheet.header, sheet.header_row) == (
        "Persons",
        ["year", "age", "value"],
        2,
    )
    dates = spelling.labels(cells[0], spelling.year, 3, file.name, findings)
    np.testing.assert_array_equal(dates, [[2020, 1, 1], [np.nan] * 3])
    assert spelling.numbers(cells[2], ";", True, file.name, findings).tolist() == [1.5, np.inf]
    assert [problem.row for problem in findings.listed()] == [4, 4]
    assert sheets.read(tmp_path / "absent.csv", vocabulary.score, print, findings) is None
    assert spelling.sex("Men") == (spelling.SEXES["male"],) == (1,)
    assert vocabulary.of_file(file.name) == vocabulary.Measure("population", 0)
    assert vocabulary.of_un_title("Male life expectancy at birth") == ("e0", 1, 1.0)
    assert vocabulary.MEASURES["migm"] == ("migration", 1, 1e3)
    assert schedules.Block([2020], [0], -1, [[[1.0]]], True, file.name, 3).fraction == 0.5
