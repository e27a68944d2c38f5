"""`wppkit data fetch` against a server on loopback that fails in every way."""

import dataclasses
import hashlib
import http.server
import os
import threading
import time
from email.utils import formatdate
from types import SimpleNamespace

import pytest

from wppkit.cli import main
from wppkit.data import catalogue, downloads, loading

CONTENT = b"0123456789" * 100


class Handler(http.server.BaseHTTPRequestHandler):
    """Answers each request for a file with the next entry of its script, and then properly."""

    def log_message(self, *_):
        pass

    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.asked.append(name)
        action = next(self.server.scripts[name], "whole")
        status, _, wait = action.partition(" ")
        self.send_response(int(status) if status.isdecimal() else 200)
        if wait:
            self.send_header("Retry-After", wait)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        if not status.isdecimal():
            self.wfile.write({"whole": CONTENT, "other": CONTENT[::-1]}.get(action, CONTENT[:10]))
        if action == "stall":
            self.rfile.read(1)  # until the client hangs up


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Catalogue and serve files by their scripts. The server notes requests, and our waits."""
    monkeypatch.delenv("WPPKIT_DATA", raising=False)
    monkeypatch.setenv("WPPKIT_CACHE", str(tmp_path))
    model = next(iter(catalogue.entries().values()))
    model = dataclasses.replace(model, sha256=hashlib.sha256(CONTENT).hexdigest())
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.waits, server.folder = [], [], tmp_path / "data" / model.repo
        clock = SimpleNamespace(sleep=server.waits.append, monotonic=lambda: sum(server.waits))
        monkeypatch.setattr(downloads, "time", clock)
        monkeypatch.setenv("WPPKIT_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def start(**scripts):
            server.scripts = {name: iter(script) for name, script in scripts.items()}
            entries = [dataclasses.replace(model, path=name) for name in scripts]
            monkeypatch.setattr(catalogue, "entries", lambda: {e.name: e for e in entries})
            return server

        yield start
        server.shutdown()


def test_passing_faults_are_waited_out(serve):
    date = formatdate(time.time() + 200, usegmt=True)
    server = serve(a=["503", "cut", "503"], b=["429 17"], c=[f"503 {date}"], d=["other"])
    assert main(["data", "fetch"]) == 0
    assert server.waits[:4] == [1, 2, 4, 17] and 100 < server.waits[4] <= 200
    (usual := server.folder.parent / "usual").touch()
    for name in "abcd":
        assert (server.folder / name).read_bytes() == CONTENT
        assert (server.folder / name).stat().st_mode == usual.stat().st_mode


def test_each_lasting_fault_is_listed_and_costs_only_its_file(serve, capsys):
    server = serve(a=["404"], b=["429"] * 5, c=[], d=["503"] * 5, e=["cut"] * 5, f=["other"] * 2)
    assert main(["data", "fetch"]) == 1
    _, *lines, _ = capsys.readouterr().err.partition("wppkit: ")[2].splitlines()
    causes = {file[-1]: cause for cause, file in zip(lines[::2], lines[1::2], strict=True)}
    words = {"a": "404", "b": "429", "d": "503", "e": "cut off", "f": "wrong checksum"}
    assert causes.keys() == words.keys() and all(words[n] in causes[n] for n in words)
    assert os.listdir(server.folder) == ["c"] and server.asked.count("a") == 1
    assert main(["data", "fetch"]) == 0 and server.asked.count("c") == 1


def test_a_stall(serve, monkeypatch, capsys):
    monkeypatch.setattr(downloads, "SILENCE", 0.1)
    server = serve(a=["stall"] * 5)
    assert main(["data", "fetch"]) == 1 and "sent nothing for 0.1 s" in capsys.readouterr().err
    assert server.waits == [1, 2, 4, 8] and not os.listdir(server.folder)


def test_a_server_that_asks_for_an_hour_is_left_alone(serve, capsys):
    server = serve(a=["429 3600"], b=[])
    assert main(["data", "fetch"]) == 1 and "pause of 60 minutes" in capsys.readouterr().err
    assert server.asked == ["a"] and not server.waits


def test_optional_files_are_known_by_their_git_ids(tmp_path):
    optional = catalogue.select(["single_ages"])
    assert len(optional) == 5 and not {*optional} & {*catalogue.select(["all"])}
    entry = dataclasses.replace(optional[0], git_blob="ce013625030ba8dba906f756967f9e9ca394464a")
    (file := tmp_path / "hello").write_bytes(b"hello\n")  # `git hash-object` gives that id
    assert entry.matches(file) and not optional[0].matches(file)


def test_wpp2024_needs_no_file_of_evidence(monkeypatch):
    def find(entry):
        return entry.repo.startswith(("PPgp/wpp2024", "arranhamlet")) and entry.group == "wpp2024"

    monkeypatch.setattr(catalogue.Entry, "find", find)
    assert loading.default_name() == "wpp2024"
