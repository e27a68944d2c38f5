"""The public files that wppkit uses: where they are pinned, whose they are, and fetching them."""

import hashlib
import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import quote

import yaml

from wppkit._internal import paths, progress
from wppkit.errors import InputError, MissingDataError, suggestion

_HOST = "https://raw.githubusercontent.com"

GROUPS = {
    "wpp2024": ("wpp2024", "models"),
    "wpp2022": ("wpp2022", "models"),
    "wpp2019": ("wpp2019", "models"),
    "wpp2012": ("wpp2012", "models"),
    "gerland2014": ("wpp2012", "models"),
    "evidence": ("evidence",),
    "checks": ("checks",),
    "all": ("wpp2024", "wpp2022", "wpp2019", "wpp2012", "models", "evidence", "checks"),
}
"""What can be fetched by name, and the catalogue's groups that each name stands for."""


@dataclass(frozen=True)
class Entry:
    """One pinned file. Its name is `<owner>/<repository>/<path>`, as in the data folder."""

    repo: str
    commit: str
    path: str
    sha256: str
    group: str
    credit: str
    licence: str

    @property
    def name(self) -> str:
        return f"{self.repo}/{self.path}"

    @property
    def url(self) -> str:
        """Its address. WPPKIT_MIRROR names another server with the same layout."""
        host = os.environ.get("WPPKIT_MIRROR", _HOST).rstrip("/")
        return f"{host}/{self.repo}/{self.commit}/{quote(self.path)}"

    def find(self) -> Path | None:
        """The local copy, checked or not, if there is one."""
        copies = (folder / self.name for folder in paths.data_folders())
        return next((copy for copy in copies if copy.is_file()), None)


@cache
def entries() -> dict[str, Entry]:
    """Every catalogued file, by name."""
    found = {}
    text = Path(__file__).with_name("catalogue.yaml").read_text(encoding="utf-8")
    for source in yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        for file, sha256 in source.pop("files").items():
            entry = Entry(path=file, sha256=sha256, **source)
            found[entry.name] = entry
    return found


def select(groups: Iterable[str]) -> list[Entry]:
    """The files of the named groups."""
    wanted: set[str] = set()
    for group in groups:
        if group not in GROUPS:
            raise InputError(
                f"Unknown group {group!r}.{suggestion(group, GROUPS)} Groups: {', '.join(GROUPS)}."
            )
        wanted.update(GROUPS[group])
    return [entry for entry in entries().values() if entry.group in wanted]


@cache
def _sha256(file: Path, stamp: tuple[int, int]) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def sha256(file: Path) -> str:
    """The checksum of a file, computed again only if the file has changed."""
    status = file.stat()
    return _sha256(file, (status.st_mtime_ns, status.st_size))


def available(*names: str) -> bool:
    """Whether there is a local copy of each named file."""
    return all(entries()[name].find() for name in names)


def path(name: str) -> Path:
    """The local copy of a catalogued file, after checking it against its checksum."""
    entry = entries()[name]
    group = entry.group if entry.group in GROUPS else "wpp2024"
    file = entry.find()
    if file is None:
        folders = " or ".join(str(folder) for folder in paths.data_folders())
        raise MissingDataError(
            f"The file {name} is not in {folders}. Run `wppkit data fetch {group}`, "
            "or set WPPKIT_DATA to a folder that has it."
        )
    if sha256(file) != entry.sha256:
        raise InputError(
            f"The file {file} has the wrong checksum (SHA-256 {sha256(file)[:12]}..., expected "
            f"{entry.sha256[:12]}...): it is damaged or another version. "
            f"Delete it and run `wppkit data fetch {group}`."
        )
    return file


def fetch(wanted: Iterable[Entry]) -> int:
    """Download into the user's cache whichever files have no sound copy; return how many."""
    import pooch

    pooch.get_logger().setLevel("ERROR")
    needed = [e for e in wanted if not ((copy := e.find()) and sha256(copy) == e.sha256)]
    for entry in progress.track(needed, "Fetching") if needed else ():
        target = paths.cache() / "data" / entry.name
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            pooch.retrieve(entry.url, f"sha256:{entry.sha256}", target.name, target.parent)
        except OSError as error:
            raise MissingDataError(
                f"Could not download {entry.url} ({type(error).__name__}). Files fetched so far "
                "are kept: check the connection and run the command again."
            ) from error
        except ValueError as error:
            raise InputError(
                f"The download of {entry.url} has the wrong checksum, and was discarded."
            ) from error
        path(entry.name)  # a damaged copy in WPPKIT_DATA would still hide the new one
    return len(needed)
