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
from wppkit._internal.checksums import sha256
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
    "single_ages": ("single_ages",),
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
    git_blob: str = ""  # in place of `sha256`, for the optional files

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

    def matches(self, file: Path) -> bool:
        """Whether `file` has the pinned content."""
        if not self.git_blob:
            return sha256(file) == self.sha256
        start = hashlib.sha1(b"blob %d\0" % file.stat().st_size, usedforsecurity=False)
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, lambda: start).hexdigest() == self.git_blob

    def checked(self) -> Path:
        """The local copy, after checking it against its checksum."""
        group = self.group if self.group in GROUPS else "wpp2024"
        if (file := self.find()) is None:
            folders = " or ".join(str(folder) for folder in paths.data_folders())
            raise MissingDataError(
                f"The file {self.name} is not in {folders}. Run `wppkit data fetch {group}`, "
                "or set WPPKIT_DATA to a folder that has it."
            )
        if not self.matches(file):
            raise InputError(
                f"The file {file} has the wrong checksum: it is damaged or another version. "
                f"Delete it and run `wppkit data fetch {group}`."
            )
        return file


@cache
def _listed() -> list[Entry]:
    found = []
    text = Path(__file__).with_name("catalogue.yaml").read_text(encoding="utf-8")
    for source in yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        files, blobs = source.pop("files", {}), source.pop("git_blobs", {})
        found += [Entry(path=file, sha256=digest, **source) for file, digest in files.items()]
        found += [Entry(path=file, sha256="", git_blob=b, **source) for file, b in blobs.items()]
    return found


@cache
def entries() -> dict[str, Entry]:
    """Every catalogued file but the optional ones, by name."""
    return {entry.name: entry for entry in _listed() if not entry.git_blob}


def _entry(name: str) -> Entry:
    if name not in entries():
        raise InputError(f"The catalogue has no file {name!r}.{suggestion(name, entries())}")
    return entries()[name]


def select(groups: Iterable[str]) -> list[Entry]:
    """The files of the named groups."""
    wanted: set[str] = set()
    for group in groups:
        if group not in GROUPS:
            raise InputError(
                f"Unknown group {group!r}.{suggestion(group, GROUPS)} Groups: {', '.join(GROUPS)}."
            )
        wanted.update(GROUPS[group])
    optional = [entry for entry in _listed() if entry.git_blob]
    return [entry for entry in (*entries().values(), *optional) if entry.group in wanted]


def available(*names: str) -> bool:
    """Whether there is a local copy of each named file."""
    return all(_entry(name).find() for name in names)


def path(name: str) -> Path:
    """The local copy of a catalogued file, after checking it against its checksum."""
    return _entry(name).checked()


def fetch(wanted: Iterable[Entry]) -> int:
    """Download into the user's cache whichever files have no sound copy; return how many.

    A failure does not stop the rest. One error lists them all at the end, by cause.
    """
    from wppkit.data import downloads

    needed = [e for e in wanted if not ((copy := e.find()) and e.matches(copy))]
    server, failed = downloads.Server(), dict[str, list[str]]()
    for entry in progress.track(needed, "Fetching") if needed else ():
        try:
            server.download(entry.url, paths.cache() / "data" / entry.name, entry.matches)
            entry.checked()  # a damaged copy in WPPKIT_DATA would still hide the new one
        except (downloads.DownloadError, InputError) as cause:
            failed.setdefault(str(cause).rstrip("."), []).append(entry.name)
    if failed:
        lines = ["\n    ".join([f"  {cause}:", *names]) for cause, names in failed.items()]
        raise MissingDataError(
            f"Could not fetch {sum(map(len, failed.values()))} of {len(needed)} files.\n"
            + "\n".join(lines)
            + "\nThe others are kept, and the same command tries only these again. If one is gone "
            "for good, `wppkit data add` takes the UN's own downloads."
        )
    return len(needed)
