"""Trajectory files in bayesPop's format are read in every spelling, or refused with their row."""

import gzip

import numpy as np
import pytest

from wppkit.data.formats import bayespop
from wppkit.errors import InputError

PLAIN = """"LocID","Period","Year","Trajectory","TF"
404,"2020-2025",2023,1,3.25
404,"2025-2030",2028,1,3
404,"2020-2025",2023,2,3.5
404,"2025-2030",2028,2,2.75
"""
HEADER, *ROWS = PLAIN.splitlines(keepends=True)


def read(tmp_path, content, quantity="tfr"):
    (file := tmp_path / "mine.csv").write_bytes(
        content if type(content) is bytes else content.encode()
    )
    return bayespop.read(file, quantity)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").lower().encode("utf-16"),
        "Our fertility\n\n" + PLAIN.replace("\n", "\r\n\r\n") + "Source: ourselves\n",
        "".join([HEADER, *ROWS[2:], HEADER, *ROWS[:2]]),
        gzip.compress(PLAIN.encode(), mtime=0),
    ],
)
def test_every_spelling_gives_the_same_values(tmp_path, content):
    found = read(tmp_path, content)
    np.testing.assert_array_equal(found.sel(place="404"), [[3.25, 3.5], [3, 2.75]])
    assert (list(found.year), list(found.trajectory)) == ([2023, 2028], [1, 2])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (PLAIN.replace("TF", "e0"), "row 1: It has no column TF"),
        (PLAIN.replace("Period", "Age"), "by age"),
        (PLAIN.replace("3.5", "35.5"), "row 4: TF is 35.5"),
        (PLAIN.replace("3.5", "high"), "row 4: 'high' is no number"),
        (PLAIN.replace("3.5", "(3.5)"), "row 4: .* is no number"),
        (PLAIN.replace("3.5", "3,5"), "row 4: It has more cells"),
        (PLAIN.replace(",2,3.5", ",1.5,3.5"), "row 4: The trajectory is '1.5'"),
        (PLAIN + ROWS[1], "row 6: Its place, year and trajectory came before"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, content, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        read(tmp_path, content)
