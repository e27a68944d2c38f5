"""Every departure from the UN's reports, collected from the chapters that state them."""

import json
import re
from pathlib import Path

from wppkit._internal import paths
from wppkit.config.yaml_files import read_yaml

HEADING = "## Departures from the report"
_BESIDE = re.compile(r"(?<=\]\()(?=[\w./-]+\.(?:ipynb|md)[#)])(?!/)")


def _prose(file: Path) -> str:
    cells = json.loads(file.read_bytes())["cells"]
    return "\n\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")


def departures() -> str:
    """The last section of each chapter, under a link to it, in the order of the contents."""
    source, sections = paths.book_source(), []
    parts = read_yaml(source / "_toc.yml", switches=True)["parts"]
    for chapter in (chapter for part in parts for chapter in part.get("chapters", ())):
        file = (source / chapter.get("file", "-")).with_suffix(".ipynb")
        if file.is_file() and (own := _prose(file).partition(HEADING)[2].split("\n#")[0].strip()):
            page = file.relative_to(source)
            relinked = _BESIDE.sub(f"/{page.parent.as_posix()}/", own)
            sections.append(f":::{{rubric}} [](/{page.as_posix()})\n:::\n\n{relinked}")
    return "\n\n".join(sections)
