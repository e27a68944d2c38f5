import ast
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
import yaml

from wppkit import paths
from wppkit.errors import InputError
from wppkit.report import template

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_the_conda_environment_has_the_packages_own_pins():
    *_, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert pip["pip"] == [*PROJECT["project"]["dependencies"], "--editable ."]


def test_the_library_imports_only_what_it_declares():
    declared = {pin.split("==")[0] for pin in PROJECT["project"]["dependencies"]}
    declared |= {"cycler", "docutils", "jupyter-core", "llvmlite"}  # fixed by those above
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


def test_the_wheel_carries_what_init_copies():
    included = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included == {name: f"wppkit/template/{name}" for name in template.PARTS}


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
