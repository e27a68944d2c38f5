"""After a change to the source, no cache serves what the earlier code left in it."""

import os
import shutil
import subprocess
import sys

import pytest

from wppkit._internal.paths import PACKAGE

KERNEL = (
    "from wppkit._internal.compiling import njit\n{}\n@njit(cache=True)\ndef {}():\n    return {}\n"
)
ASK_KERNEL = "from wppkit.outer import outer; print(outer(), len(outer.stats.cache_hits))"
PARSER = """
from wppkit.data import catalogue, sources
from wppkit.inner import VALUE

def parse():
    print("parsing")
    return VALUE

catalogue.path = lambda name: None
print(sources.parsed_once(next(iter(catalogue.entries())), "", parse))
"""


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, and a function that changes its files and runs a line against it."""
    shutil.copytree(PACKAGE, tmp_path / "wppkit", ignore=shutil.ignore_patterns("__pycache__"))
    settings = {"WPPKIT_CACHE": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(line, variables=None, **files):
        for name, text in files.items():
            (tmp_path / "wppkit" / f"{name}.py").write_text(text)
        env = os.environ | settings | (variables or {})
        command = [sys.executable, "-c", line]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    return run


@pytest.mark.parametrize("locator", ["", "UserProvidedCacheLocator"])
def test_a_kernel_is_compiled_again_only_if_what_it_calls_changes(installed, tmp_path, locator):
    place = {"NUMBA_CACHE_DIR": locator and str(tmp_path / "compiled")}
    place["NUMBA_CACHE_LOCATOR_CLASSES"] = locator
    outer = KERNEL.format("from wppkit.inner import inner", "outer", "10 * inner()")
    one, two = (KERNEL.format("", "inner", value) for value in (1, 2))
    assert installed(ASK_KERNEL, place, outer=outer, inner=one) == ["10", "0"]
    assert installed(ASK_KERNEL, place, unrelated=two) == ["10", "1"]
    explained = {"inner": '"""One."""\n' + one, "outer": "# Ten times.\n" + outer}
    assert installed(ASK_KERNEL, place, **explained) == ["10", "1"]
    assert installed(ASK_KERNEL, place, inner=two) == ["20", "0"]


def test_a_file_is_parsed_again_only_if_its_parser_changes(installed):
    assert installed("import wppkit.outer", outer=PARSER, inner="VALUE = 1") == ["parsing", "1"]
    assert installed("import wppkit.outer") == ["1"]
    assert installed("import wppkit.outer", inner="VALUE = 2") == ["parsing", "2"]
