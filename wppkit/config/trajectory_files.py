"""The setting `trajectory_files`: files in bayesPop's format that stand in for our draws."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from wppkit._internal import checksums

FILE_NAMES = {
    "tfr": "tfr_trajectories.csv",
    "e0_female": "e0F_trajectories.csv",
    "e0_male": "e0M_trajectories.csv",
    "net_migration": "migration_trajectories.csv",
}
"""What the export `bayespop` calls them, and what is looked for in a folder."""


class File(BaseModel):
    """A file by its full path and content, so that an edit of it makes another run."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    file: str
    sha256: str

    @model_validator(mode="before")
    @classmethod
    def _with_checksum(cls, value: Any) -> Any:
        name = value.get("file") if isinstance(value, dict) else value
        if not isinstance(name, str | Path):
            raise ValueError("give the name of a file")
        if not os.path.isfile(file := os.path.realpath(os.path.expanduser(name))):
            raise ValueError(f"there is no file {file}")
        return {"file": file, "sha256": checksums.sha256(Path(file))}


def _in_folder(value: Any) -> Any:
    if not isinstance(value, str | Path):
        return value
    files = {key: os.path.join(os.path.expanduser(value), name) for key, name in FILE_NAMES.items()}
    if found := {key: file for key, file in files.items() if os.path.isfile(file)}:
        return found
    raise ValueError(
        f"name a folder with any of {', '.join(FILE_NAMES.values())}, or a file for each of any of "
        + ", ".join(FILE_NAMES)
    )


Files = Annotated[
    dict[Literal["tfr", "e0_female", "e0_male", "net_migration"], File], BeforeValidator(_in_folder)
]
