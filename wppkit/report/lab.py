"""`wppkit lab`: JupyterLab on the notebooks, where jupyterlab-myst renders their MyST."""

import os
from collections.abc import Sequence
from pathlib import Path

from wppkit._internal import paths

COPY = "wppkit-book"
_OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def editable_book() -> Path:
    """The book that we work in. An installed package's own is copied to `COPY`, once."""
    if not (source := paths.book_source()).is_relative_to(paths.PACKAGE):
        return source
    if not Path(COPY, "_toc.yml").is_file():
        from wppkit.report import template

        template.init(Path(COPY))
    return Path(COPY).resolve()


def launch(options: Sequence[str] = ()) -> None:
    """Serve the notebooks until interrupted. `options` are JupyterLab's own."""
    from jupyterlab.labapp import LabApp

    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # the kernel "python3" is then this Python
    where = f"--ServerApp.root_dir={editable_book()}", "--LabApp.default_url=/lab/tree/notebooks"
    LabApp.launch_instance([*where, *_OFFLINE, *options])
