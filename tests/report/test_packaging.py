import ast
import os
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

from wppkit._internal import paths
from wppkit.errors import InputError
from wppkit.report import template

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


NEEDED = [Requirement(line) for line in PROJECT["project"]["dependencies"]]


def test_the_constraints_pin_every_dependency_inside_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = dict(line.split("==") for line in lines if line and not line.startswith("#"))
    wanted = NEEDED + [Requirement(n) for n in PROJECT["project"]["optional-dependencies"]["dev"]]
    assert sorted(pins) == sorted(needed.name for needed in wanted)
    assert [needed.name for needed in wanted if pins[needed.name] not in needed.specifier] == []


def test_conda_gives_the_compiled_packages_in_the_same_ranges():
    python, *given, _, _ = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == "python" + PROJECT["project"]["requires-python"]
    compiled = {Requirement(line.replace("-base", "")) for line in given}
    assert compiled <= set(NEEDED) and {"numba", "numpy", "scipy"} <= {c.name for c in compiled}


def test_the_library_imports_only_what_it_declares():
    declared = {needed.name for needed in NEEDED}
    imported = set()
    for file in (ROOT / "wppkit").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    homes = packages_distributions()
    undeclared = {
        module
        for module in imported - sys.stdlib_module_names - {"wppkit"}
        if not declared & {name.lower().replace("_", "-") for name in homes.get(module, [])}
    }
    assert not undeclared


def test_the_wheel_alone_plans_a_report_and_makes_a_copy_in_an_empty_folder(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    zipfile.ZipFile(wheel).extractall(installed := tmp_path / "installed")
    (empty := tmp_path / "empty").mkdir()
    program = (
        "from wppkit import Run, cli; from wppkit.report.plan import Plan\n"
        "print(*(job.source for job in Plan(Run('starter')).jobs()), sep='\\n')\n"
        "assert cli.main(['init', '.']) == 0"
    )
    environment = os.environ | {"PYTHONPATH": str(installed)}
    output = subprocess.check_output([sys.executable, "-c", program], cwd=empty, env=environment)
    *chapters, _ = output.decode().splitlines()
    assert chapters and all(Path(file).is_relative_to(installed) for file in chapters)
    assert {file.name for file in empty.iterdir()} == {*template.PARTS, "data", "evidence"}

    (elsewhere := tmp_path / "elsewhere").mkdir()
    program = "from wppkit.report import lab; print(lab.editable_book(), lab.editable_book())"
    books = subprocess.check_output([sys.executable, "-c", program], cwd=elsewhere, env=environment)
    assert books.decode().split() == [str(elsewhere / "wppkit-book")] * 2
    assert (elsewhere / "wppkit-book" / "notebooks" / "scenarios.ipynb").is_file()


def test_init_makes_the_book_that_reports_then_use(tmp_path, monkeypatch):
    template.init(tmp_path / "mine")
    monkeypatch.chdir(tmp_path / "mine")
    assert paths.book_source() == Path.cwd()
    copied = sorted(file.name for file in Path("notebooks").iterdir())
    assert copied == sorted(file.name for file in ROOT.glob("notebooks/[!.]*"))


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "_toc.yml").write_text("mine")
    with pytest.raises(InputError, match=r"already has _toc\.yml"):
        template.init(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
