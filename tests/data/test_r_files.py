"""R's files give what was written."""

import numpy as np
import pandas as pd
import pytest
import rdata

from wppkit.data.formats import r_files

# "NA" is Namibia; a missing and an empty string both have no bytes.
NAMES = ["Côte d'Ivoire", "NA", None, "", "Chad", "Mali"] * 3
TABLE = pd.DataFrame(
    {"name": pd.array(NAMES, dtype="string[python]"), "value": np.arange(len(NAMES)) / 4},
    index=pd.RangeIndex(1, len(NAMES) + 1),
)


@pytest.mark.parametrize("compression", [None, "gzip", "bzip2", "xz"])
@pytest.mark.parametrize("file_format", ["xdr", "ascii"])
def test_repeated_and_missing_strings_come_back(tmp_path, compression, file_format):
    options = {"compression": compression, "file_format": file_format}
    rdata.write_rds(tmp_path / "one.rds", TABLE, **options)
    rdata.write_rda(tmp_path / "two.rda", {"first": TABLE, "second": TABLE}, **options)
    both = r_files.read(tmp_path / "two.rda")
    for found in (r_files.read(tmp_path / "one.rds"), both["first"], both["second"]):
        assert [None if pd.isna(name) else name for name in found["name"]] == NAMES
        assert found["value"].tolist() == TABLE["value"].tolist()


def test_a_list_keeps_its_like_items_apart(tmp_path):
    rdata.write_rds(tmp_path / "list.rds", [np.array([1.0, 2.0]), np.array([3.0, 4.0]), None])
    first, second, third = r_files.read(tmp_path / "list.rds")
    assert (first.tolist(), second.tolist(), third) == ([1, 2], [3, 4], None)
