"""`wppkit lab`, on loopback in a real browser."""

import json
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parents[2]
CHAPTER = "notebooks/separation_factors.ipynb"


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """The address of JupyterLab on a copy of the book, in which one chapter has no outputs."""
    shutil.copytree(ROOT / "parameters", tmp_path / "parameters")
    shutil.copy(ROOT / "_toc.yml", tmp_path)
    notebook = nbformat.read(ROOT / CHAPTER, 4)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs, cell.execution_count = [], None
    (tmp_path / "notebooks").mkdir()
    nbformat.write(notebook, tmp_path / CHAPTER)
    for name in ("CONFIG", "DATA", "RUNTIME"):
        monkeypatch.setenv(f"JUPYTER_{name}_DIR", str(tmp_path / ".jupyter" / name))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"]
    options += ["--IdentityProvider.token=test", "--LabApp.expose_app_in_browser=True"]
    server = subprocess.Popen([sys.executable, "-m", "wppkit", "lab", "--", *options], cwd=tmp_path)
    try:
        for _ in range(1200):
            with socket.socket() as probe:
                if server.poll() is not None or not probe.connect_ex(("127.0.0.1", port)):
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/"
    finally:
        server.terminate()
        server.wait()


def test_a_chapter_opens_with_its_maths_and_terms_and_runs(chromium, lab, tmp_path):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        tab.set_default_timeout(300_000)
        outside = []
        tab.route(lambda url: not url.startswith(lab), lambda r: (outside.append(r), r.abort()))
        tab.goto(f"{lab}lab/tree/{CHAPTER}?token=test")
        tab.wait_for_selector(".jp-Notebook .myst .katex")
        tab.locator(".myst a.hover-link[href^='#term-']").first.hover()
        assert len(tab.wait_for_selector(".hover-card-content dd").inner_text()) > 20
        assert not re.search(r"\{(term|eq)\}|\$\$", "".join(tab.locator(".myst").all_inner_texts()))
        tab.evaluate(
            """async () => {
                await jupyterapp.shell.currentWidget.sessionContext.ready;
                await jupyterapp.commands.execute("notebook:run-all-cells");
                await jupyterapp.shell.currentWidget.context.save();
            }"""
        )
        assert not tab.locator("[title='Cross Reference Not Found']").count() and not outside
    code = [c for c in nbformat.read(tmp_path / CHAPTER, 4).cells if c.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output for output in outputs if output.output_type == "error"]
    assert any("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("file", sorted(ROOT.glob("notebooks/[!.]*.ipynb")), ids=lambda f: f.stem)
def test_every_reference_of_a_chapter_resolves_within_it(file):
    """JupyterLab sees one notebook at a time, and each output on its own."""
    cells = json.loads(file.read_bytes())["cells"]
    prose, code = (
        "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)
        for kind in ("markdown", "code")
    )
    assert not re.search(r"\{(eq|term)\}+`", code)
    assert set(re.findall(r"\{eq\}`(.*?)`", prose)) <= set(re.findall(r"\$\$ \((.*?)\)", prose))
    used = re.findall(r"\{term\}`(?:[^`<]*<)?([^`>]*)", prose)
    defined = re.findall(r"(?m)^(.*)\n: ", prose.lower())
    assert {" ".join(term.lower().split()) for term in used} <= set(defined)
