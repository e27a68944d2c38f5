"""The command line, with a server on loopback for the downloads."""

import dataclasses
import functools
import hashlib
import http.server
import subprocess
import sys
import threading

import pandas as pd
import pytest

from wppkit.cli import main
from wppkit.data import catalogue, loading

GIVEN = ["project", "--dataset", "starter", "--inputs", "given", "--end-year", "2030"]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_project_writes_what_the_flags_and_the_file_ask_for(tmp_path, capsys):
    (file := tmp_path / "p.yaml").write_text(
        "country: NO\noptions: {scenarios: [low], end_year: 2040}"
    )
    assert main([*GIVEN, "-f", str(file), "--out", str(tmp_path / "out")]) == 0
    assert "Data set starter, profile quick (a preview" in capsys.readouterr().err
    table = pd.read_csv(tmp_path / "out" / "population.csv")
    assert set(table.location) == {"Norway"} and table.year.max() == 2031
    assert "low" in set(table.variant) and "high" not in set(table.variant)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--countries", "Kenyya"], "Did you mean 'Kenya'?"),
        (["--scenarios", "hihg"], "Did you mean 'high'?"),
        (["-f", "absent.yaml"], "absent.yaml: No such file"),
        (["--dataset", "absent"], "neither a folder"),
        (["--end-year", "1990"], "not after the base year"),
        (["--trajectories", "0"], "trajectories cannot be 0"),
    ],
)
def test_a_mistake_is_one_message_and_leaves_the_results(tmp_path, capsys, flags, message):
    (tmp_path / "indicators.csv").write_text("earlier")
    assert main([*GIVEN, *flags, "--out", str(tmp_path)]) == 1
    said = capsys.readouterr().err
    assert message in said and said.count("wppkit:") == 1 and "Traceback" not in said
    assert contents(tmp_path) == {"indicators.csv": b"earlier"}


@pytest.fixture
def no_data(tmp_path, monkeypatch):
    monkeypatch.delenv("WPPKIT_DATA", raising=False)
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(loading, "load", loading.load.__wrapped__)


def test_absent_files_say_how_to_get_them(no_data, tmp_path, capsys):
    assert loading.default_name() == "starter"
    assert main(["project", "--dataset", "wpp2024", "--out", str(tmp_path / "out")]) == 1
    assert "wppkit data fetch wpp2024" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.fixture
def served(no_data, tmp_path, monkeypatch):
    """A catalogue of two made-up files, and the copies that a server on loopback has of them."""
    model, entries, files = next(iter(catalogue.entries().values())), {}, []
    for name in ("one.txt", "two words.txt"):
        checksum = hashlib.sha256(name.encode()).hexdigest()
        entry = dataclasses.replace(model, path=name, sha256=checksum, group="wpp2024")
        entries[entry.name] = entry
        files.append(tmp_path / "site" / entry.repo / entry.commit / name)
        files[-1].parent.mkdir(parents=True, exist_ok=True)
        files[-1].write_text(name)
    monkeypatch.setattr(catalogue, "entries", lambda: entries)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("WPPKIT_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield list(zip(entries.values(), files, strict=True))
        server.shutdown()


def test_fetch_shows_the_terms_and_repairs_a_damaged_file(served, capsys):
    (entry, _), _ = served
    assert main(["data", "fetch"]) == 0
    assert entry.licence in capsys.readouterr().out and entry.find().read_text() == "one.txt"
    assert main(["data", "list"]) == 0 and "wpp2024      2 of 2" in capsys.readouterr().out
    entry.find().write_text("damaged")
    assert (
        main(["data", "check"]) == 1 and "one.txt has the wrong checksum" in capsys.readouterr().err
    )
    assert main(["data", "fetch", "wpp2024"]) == 0 and "Fetched 1 files" in capsys.readouterr().out
    assert main(["data", "check", "wpp2024"]) == 0


def test_the_catalogue_agrees_with_the_files(fetched):
    assert main(["data", "check", "all"]) == 0


ENDLESS = """
import signal, threading, time
from wppkit import cli
from wppkit.errors import InputError
from wppkit.inference.chains import ChainSettings, run_chains
from wppkit.run import workers

def chain(rng):
    time.sleep(0.2)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait()

def interrupted():
    run_chains(chain, ChainSettings(chains=1, warmup=0, draws=4, thin=1), 1, locations=[])

def refused():
    raise InputError("refused")

def command(arguments):
    with workers.alongside(threading.Event().wait):
        {}()

signal.signal(signal.SIGINT, signal.default_int_handler)
cli._project = command
cli.program()
"""


@pytest.mark.parametrize(("how", "status"), [("interrupted", 130), ("refused", 1)])
def test_a_command_that_stops_does_not_wait_for_its_chains(how, status):
    command = [sys.executable, "-c", ENDLESS.format(how), "project"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert ended.returncode == status and ended.stderr.startswith(f"wppkit: {how}")
