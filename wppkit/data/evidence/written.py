"""What `wppkit estimate` kept beside its estimates."""

from pathlib import Path

import pandas as pd

from wppkit.data.evidence.folder import KEPT


def evidence_of(dataset: str) -> Path | None:
    """The subfolder with a data set's evidence, if it is a folder that the command wrote."""
    folder = Path(dataset) / KEPT
    return folder if folder.is_absolute() and (folder / "origins.csv").is_file() else None


def table(folder: Path, name: str) -> pd.DataFrame:
    """The origins, the checks or one of the workings in that subfolder; empty if it has none."""
    for file in (folder / f"{name}.csv", folder / "workings" / f"{name}.csv"):
        if file.is_file():
            return pd.read_csv(file, dtype={"location": str}, keep_default_na=False)
    return pd.DataFrame(columns=["location"])
