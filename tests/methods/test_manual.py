"""Every name of the front is documented, and every example runs as a reader would type it."""

import doctest
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import wppkit
from wppkit import cli, methods

ROOT = Path(__file__).parents[2]
NAMES = [f"{part}.{name}" for part in methods.__all__ for name in getattr(methods, part).__all__]


def documentation(name):
    part, name = name.split(".")
    return getattr(getattr(methods, part), name).__doc__


@pytest.mark.parametrize("name", NAMES)
def test_each_name_has_an_equation_and_a_section_of_the_report(name):
    assert ".. math::" in documentation(name)
    assert re.search(r"\bII?\.[A-G]\b|annex [AB]", documentation(name))


@pytest.mark.parametrize("name", NAMES)
def test_each_example_runs_by_itself(name):
    example = doctest.DocTestParser().get_doctest(documentation(name), {}, name, None, None)
    assert any(step.want for step in example.examples)
    assert not doctest.DocTestRunner().run(example).failed


def test_the_api_page_has_every_module():
    listed = re.findall(r"automodule:: wppkit\.methods\.(\w+)", (ROOT / "book/api.md").read_text())
    assert sorted(listed) == sorted(methods.__all__)


def test_the_readme_prints_what_it_says(capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.split() == re.findall(r"^print.*# ([\d.]+)", code, re.MULTILINE)


def test_importing_the_package_loads_no_numerical_library():
    code = "import sys, wppkit; print(dir(wppkit), wppkit.__version__, 'numpy' in sys.modules)"
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    names = ["Run", "__version__", "life_table", "methods", "project"]
    assert found.stdout == f"{names} {version('wppkit')} False\n"


def test_the_command_gives_the_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.parser().parse_args(["--version"])
    assert capsys.readouterr().out == f"wppkit {wppkit.__version__}\n"
