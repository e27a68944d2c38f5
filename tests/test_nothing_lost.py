"""A user's files stay, and a kill, a full disk or a damaged store costs only the time to redo."""

import dataclasses
import errno
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from filelock import FileLock

from wppkit import Run
from wppkit._internal import atomic, outputs, store
from wppkit.cli import main
from wppkit.errors import InputError
from wppkit.run import results, what_if

RELEASED = Path(__file__).parent / "release" / "format1"
RESULTS = {"indicators.csv", "population.csv", "run.nc", "run.txt"}


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def fill(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


@pytest.fixture(scope="module")
def run():
    return Run(RELEASED / "data", inputs="given", end_year=2022)


@pytest.mark.parametrize("name", [*sorted(RESULTS), "un/Demographic_Indicators.csv", "un"])
def test_a_users_file_is_not_overwritten(run, tmp_path, name):
    fill(tmp_path, {name: b"mine"})
    with pytest.raises(InputError, match=f"{name} is not a result, and would be lost"):
        results.write(run.replace(exports="un"), tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_an_edited_result_is_the_users(run, tmp_path):
    results.write(run.replace(exports="un"), tmp_path)
    edited = tmp_path / "un" / "Demographic_Indicators.csv"
    edited.write_bytes(mine := edited.read_bytes() + b"my note\n")
    with pytest.raises(InputError, match="changed since"):
        results.write(run.replace(exports="un"), tmp_path)
    results.write(run, tmp_path)
    assert set(contents(tmp_path)) == {*RESULTS, "un/Demographic_Indicators.csv"}
    assert edited.read_bytes() == mine


@pytest.mark.parametrize("kept", [None, 0, 5000])
def test_released_results_are_replaced_even_if_run_nc_is_lost_or_cut(run, tmp_path, kept):
    out = shutil.copytree(RELEASED / "results", tmp_path / "out")
    (out / "notes.csv").write_text("mine")
    if kept is not None:
        os.truncate(out / "run.nc", kept) if kept else (out / "run.nc").unlink()
    results.write(run, out)
    assert set(contents(out)) == {*RESULTS, "notes.csv"}


def test_results_do_not_land_among_their_inputs(tmp_path):
    data = shutil.copytree(RELEASED / "data", tmp_path / "data")
    (data / "population.csv").rename(data / "population_2020.csv")
    with pytest.raises(InputError, match="would be read as inputs"):
        results.write(Run(data, inputs="given", end_year=2022), data)


def test_a_kill_at_any_move_is_undone_by_the_next_command(tmp_path, monkeypatch):
    old = {"a": b"old", "gone/b": b"old", "sub/c": b"old"}
    new, mine = {"a": b"new", "sub/c": b"new", "more/d": b"new"}, {"sub/mine": b"mine"}
    fill(out := tmp_path / "out", old | mine)
    rename, count = Path.rename, itertools.count()

    def watched(source, target):  # a copy of the folder is what a kill would leave of it
        shutil.copytree(out, tmp_path / f"killed-{next(count)}")
        return rename(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", watched)
        with outputs.publishing(out, lambda: old, "ours") as draft:
            fill(draft, new)
            with pytest.raises(InputError, match="Another command is writing"):
                outputs.publishing(out, set, "ours").__enter__()
    assert contents(out) == new | mine and not (out / "gone").exists()
    killed = list(tmp_path.glob("killed-*"))
    assert len(killed) == len(old) + len(new)
    for folder in killed:
        assert outputs.recover(folder) and contents(folder) == old | mine
        assert {path.name for path in folder.iterdir()} == {"a", "gone", "sub"}


def test_a_folder_is_put_back_if_its_draft_cannot_be_moved_in(tmp_path, monkeypatch):
    fill(tmp_path, {"out/a": b"old"})

    def refuse(source, target):
        raise OSError(errno.EIO, "Failed")

    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(OSError, match="out"), atomic.replacing(tmp_path / "out") as draft:
        fill(draft, {"a": b"new"})
    assert contents(tmp_path) == {"out/a": b"old"}


NO_ROOM = """
import pathlib, resource, sys
import matplotlib
import numpy as np, xarray as xr
from wppkit._internal import store

arrays = xr.Dataset({f"v{k}": ("x", np.arange(5000.0)) for k in range(12)})
for room in (0, 500, 3000, 50_000, 400_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
    try:
        store.write(arrays, pathlib.Path(sys.argv[1]))
    except OSError as error:
        print(error.filename)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of files as POSIX does")
def test_a_disk_that_takes_no_more_gives_an_error_that_names_the_file(tmp_path):
    (file := tmp_path / "stage.nc").write_text("earlier")
    ended = subprocess.run([sys.executable, "-B", "-c", NO_ROOM, file], capture_output=True)
    assert (ended.returncode, ended.stderr) == (0, b"")
    assert ended.stdout.decode().splitlines() == [str(file)] * 5
    assert contents(tmp_path) == {"stage.nc": b"earlier"}


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[: len(b) // 2],
        lambda b: b[: len(b) // 2] + bytes(len(b) - len(b) // 2),
        lambda b: b[:-9000] + bytes(8) + b[-8992:],
        lambda b: b"",
    ],
    ids=["cut", "zeros", "one number", "empty"],
)
def test_a_damaged_stage_is_computed_again(tmp_path, damage):
    truth = xr.Dataset({"v": ("x", np.arange(1.0, 9000))})
    store.write(truth, file := tmp_path / "stage.nc")
    file.write_bytes(damage(file.read_bytes()))
    assert store.read(file, lazily=True) is None
    xr.testing.assert_identical(store.obtain(file, lambda: truth), truth)


def test_a_stage_without_a_seal_is_still_read(tmp_path):
    (truth := xr.Dataset({"v": ("x", [1.0])})).to_netcdf(tmp_path / "a.nc", engine="h5netcdf")
    xr.testing.assert_identical(store.read(tmp_path / "a.nc"), truth)


def test_cleaning_takes_only_idle_stages(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path))
    old, new, busy = (f"runs/fit/{letter * 32}" for letter in "abc")
    stay = {"runs/fit/mine.nc": b"", "data/x.rda": b"", f"{busy}.block-0.nc": b""}
    fill(tmp_path, stay | {f"{old}.nc": bytes(2_000_000), f"{new}.nc": bytes(500_000)})
    os.utime(tmp_path / f"{old}.nc", (0, 0))
    assert main(["cache", "info"]) == 0 and "2.5 MB  runs: 3 stored" in capsys.readouterr().out
    with FileLock(tmp_path / f"{busy}.lock"):
        assert main(["cache", "clean", "--older-than", "30"]) == 0
        assert "freed 2.0 MB" in capsys.readouterr().out
        assert main(["cache", "clean"]) == 0 and "freed 0.5 MB" in capsys.readouterr().out
        assert set(contents(tmp_path)) == {*stay, f"{busy}.lock"}


@pytest.mark.parametrize("gone", [["female"], ["female", "male"]])
def test_a_place_with_no_women_or_nobody_writes_no_infinity(run, tmp_path, gone):
    people = run.data.population.where(~run.data.population.sex.isin(gone), 0)
    data = dataclasses.replace(run.data, population=people)
    results.write(run.replace(data, exports="un"), tmp_path)
    for file in tmp_path.rglob("*.csv"):
        assert not np.isinf(pd.read_csv(file).select_dtypes("number")).any(axis=None), file
    assert not np.isinf(results.read(tmp_path).to_dataset().to_dataarray()).any()


@pytest.mark.parametrize(
    ("kind", "share"), [("covid_19", 0.02), ("heat_wave", 0.08), ("battle", 0.45)]
)
def test_a_crisis_kills_as_many_as_asked(kind, share):
    deaths = share * 55e6
    halves = [{"year": 2023, "deaths": deaths / 2, "type": kind}] * 2
    run = Run("starter", inputs="given", end_year=2024, what_if={"Kenya": {"crises": halves}})
    found = what_if.compare(run, "Kenya")["deaths"].sel(year=2023).diff("case")
    assert found.item() == pytest.approx(deaths, rel=1e-6)


def test_diagnostics_need_no_cache_of_the_users(tmp_path):
    (tmp_path / "file").touch()
    code = "from wppkit._internal.libraries import load_arviz; print(load_arviz().__name__)"
    unusable = {"XDG_CACHE_HOME": str(tmp_path / "file"), "MPLCONFIGDIR": matplotlib.get_cachedir()}
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | unusable, capture_output=True, text=True
    )
    assert done.stdout.strip() == "arviz", done.stderr
