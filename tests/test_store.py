"""The store: keys follow content, and a failure or a damaged file never shows in a result."""

import inspect
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit import Run
from wppkit._internal import source_code, store
from wppkit.data import catalogue
from wppkit.data.own import template
from wppkit.run import patterns

CALLS = []


@pytest.fixture(autouse=True)
def own_store(tmp_path, monkeypatch):
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path))
    CALLS.clear()


def doubled(values):
    CALLS.append(values)
    return xr.Dataset({"twice": ("x", 2 * np.asarray(values))})


def test_a_stage_is_computed_once_for_each_input():
    found = [store.cached(doubled, values).twice.item() for values in ([1], [1], [2])]
    assert found == [2, 2, 4] and CALLS == [[1], [2]]


def test_keys_tell_apart_what_differs_only_in_labels_type_or_nesting():
    array = xr.DataArray([1.0, 2.0], {"year": [2000, 2001]})
    values = [array, array.assign_coords(year=[2001, 2002]), array.values, array.values[None]]
    values += [pd.Series([1.0, 2.0]), 1, 1.0, "1", True, [[1], 2], [1, [2]], {"a": 1}, {"b": 1}]
    assert len(set(map(store.fingerprint, values))) == len(values)
    assert store.fingerprint({"a": 1, "b": 2}) == store.fingerprint({"b": 2, "a": 1})


def test_the_code_version_covers_what_a_module_imports(monkeypatch):
    before, read = source_code.code_version("wppkit.core.projection"), source_code._module

    def edited(name):
        change = lambda file: (read(file)[0] + "#" * (file.stem == name), read(file)[1])  # noqa: E731
        monkeypatch.setattr(source_code, "_module", change)
        return source_code.code_version.__wrapped__("wppkit.core.projection")

    assert edited("life_tables") != before
    assert edited("pclm") == before


def test_every_numerical_library_is_part_of_the_key(monkeypatch):
    before = source_code.code_version("wppkit.core.pclm")
    for library in ("numpy", "numba", "scipy", "pandas", "xarray", "statsmodels", "arviz"):
        monkeypatch.setattr(
            source_code, "version", lambda n, new=library: version(n) + "1" * (n == new)
        )
        monkeypatch.setattr(source_code, "_libraries", inspect.unwrap(source_code._libraries))
        assert source_code.code_version.__wrapped__("wppkit.core.pclm") != before


NOTEBOOK = """
import numpy as np, xarray as xr
FACTOR = 2
def helper(x, power=1):
    return x**power + 1
def stage(x):
    "Explained."
    CALLS.append(x)  # a comment
    return xr.Dataset({"y": np.sum([FACTOR * helper(v) for v in x])})
"""


def answer(source, *arguments):
    names = {"__name__": "a_notebook", "CALLS": CALLS}
    exec(source, names)
    return store.cached(names["stage"], *arguments).y.item()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FACTOR * helper", "FACTOR + helper", 11),
        ("FACTOR = 2", "FACTOR = 3", 21),
        ("+ 1", "+ 2", 18),
        ("power=1", "power=2", 30),
        ("np.sum", "np.prod", 48),
    ],
)
def test_a_users_edited_function_is_never_stale(old, new, expected):
    assert answer(NOTEBOOK, [2, 3]) == 14
    assert answer(NOTEBOOK.replace(old, new), [2, 3]) == expected


def test_a_users_comment_or_docstring_discards_nothing():
    edited = NOTEBOOK.replace("Explained", "Explained anew").replace("# a comment", "\n    # more")
    assert answer(NOTEBOOK, [2, 3]) == answer(edited, [2, 3]) and len(CALLS) == 1


def test_a_users_function_that_reads_a_file_is_called_anew(tmp_path):
    source = "import xarray as xr\ndef stage(f): return xr.Dataset({'y': int(f.read_text())})"
    for value in (1, 2):
        (tmp_path / "number").write_text(str(value))
        assert answer(source, tmp_path / "number") == value


def test_a_users_function_of_a_run_sees_every_setting():
    source = "import xarray\ndef stage(r): return xarray.Dataset({'y': len(r.settings.countries)})"
    runs = [Run("starter", inputs="given", countries=names) for names in ([], ["Kenya"])]
    assert runs[0].fingerprint == runs[1].fingerprint != runs[0].replace(end_year=2050).fingerprint
    assert [answer(source, run) for run in runs] == [0, 1]


@pytest.mark.parametrize(
    "options", [{}, {"method": "starter"}, {"method": "wpp2024"}, {"inputs": "given"}]
)
def test_fetching_a_file_changes_the_key_of_a_users_places(options, tmp_path, monkeypatch):
    template.write(tmp_path)
    keys, tables = set(), set()
    for fetched in (set(), {e.name for e in catalogue.select(["wpp2024"]) if e.group == "models"}):
        monkeypatch.setattr(catalogue, "available", lambda *names, have=fetched: {*names} <= have)
        run = Run(tmp_path, **options)
        keys.add((run.fingerprint, Run("starter").fingerprint))
        tables.add(patterns.uses_published_tables(run))
    own, starter = map(set, zip(*keys, strict=True))
    assert len(tables) == len(own) == 2 and len(starter) == 1


def test_changing_a_result_does_not_change_the_next(tmp_path):
    store.write(xr.Dataset({"y": ("x", [1.0, 2.0])}, attrs={"a": 1}), file := tmp_path / "kept.nc")
    first = store.read(file)
    first["y"][0], first.attrs["a"] = 9.0, 2
    assert store.read(file)["y"].values.tolist() == [1, 2] and store.read(file).attrs == {"a": 1}


def test_a_stage_among_the_arguments_is_computed_only_when_needed():
    def summed(inner):
        return inner.sum()

    inner = store.Stage(doubled, [1, 2])
    assert store.cached(summed, inner).twice.item() == 6
    inner.file.unlink()
    assert store.cached(summed, inner).twice.item() == 6 and len(CALLS) == 1


def test_a_damaged_result_is_computed_again():
    store.cached(doubled, [1])
    file = store.Stage(doubled, [1]).file
    file.write_bytes(file.read_bytes()[:200])
    assert store.cached(doubled, [1]).twice.item() == 2 and len(CALLS) == 2


def test_a_process_killed_while_it_writes_leaves_no_lock_and_no_half_file(tmp_path):
    script = (
        "import os, pathlib, sys, xarray; from wppkit._internal import store\n"
        "store.netcdf.write = lambda _, file: (file.write_text('half'), os._exit(9))\n"
        "store.obtain(pathlib.Path(sys.argv[1]), xarray.Dataset)"
    )
    file = tmp_path / "stage" / "key.nc"
    assert subprocess.run([sys.executable, "-c", script, file]).returncode == 9
    assert not file.exists()
    assert store.obtain(file, lambda: doubled([3])).twice.item() == 6
    assert not list(file.parent.glob(".draft*"))


@pytest.mark.parametrize("lazy_above", [0, 1e9])
def test_a_result_is_read_while_a_child_process_holds_its_writers_lock(monkeypatch, lazy_above):
    fcntl = pytest.importorskip("fcntl")
    monkeypatch.setattr(store, "_LAZY_ABOVE", lazy_above)
    store.write(doubled([1]), file := store.Stage(doubled, [1]).file)
    with file.open("r+b") as inherited:
        fcntl.flock(inherited, fcntl.LOCK_EX)
        assert store.cached(doubled, [1]).twice.item() == 2 and len(CALLS) == 1
