"""The reader of HMD and HFD text tables."""

import numpy as np
import pytest

from wppkit.data.formats import hmd
from wppkit.errors import InputError, MissingDataError

TABLE = """Île Exemple, Deaths (period 1x1), \tLast modified: 03 Feb 2025;  Methods Protocol: v6

  Year          Age             Female            Male           Total
  1959-          0             1.00          1.00          2.00
  1959+          0          1210.25       1400.50       2610.75
  1959+          1+               .         78.00         78.00
  1960           0          1100.00       1300.00       2400.00
  1960           1+           51.50         70.00        121.50
"""


def resaved(separator, decimal="."):
    rows = [line.split() for line in TABLE.splitlines()[2:]]
    cells = [[cell if cell == "." else cell.replace(".", decimal) for cell in row] for row in rows]
    return "\r\n".join(separator.join(row) + separator for row in cells)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("cp1252"),
        TABLE.upper().encode(),
        TABLE.replace("Total", "Remarks").replace("2400.00", "checked").encode(),
        resaved(",").encode(),
        resaved("\t").encode(),
        resaved(";", decimal=",").encode(),
    ],
)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, content):
    file = tmp_path / "my deaths.txt"
    file.write_bytes(content)
    register = hmd.read_register(file, file)
    expected = [[[1210.25, np.nan], [1100, 51.5]], [[1400.5, 78], [1300, 70]]]
    np.testing.assert_array_equal(register.deaths, expected)
    assert register.year.values.tolist() == [1959, 1960]
    assert register.attrs["open_ended"]


def test_fertility_tables_keep_their_codes_as_text(tmp_path):
    file = tmp_path / "asfr.txt"
    file.write_text("Title\nDate\nCode Year Age ASFR\nNA 2000 12- 0.001\nNA 2000 55+ .\n")
    table = hmd.read_table(file, ("Year", "Age", "ASFR"))
    assert table.Code.tolist() == ["NA", "NA"]
    assert table.Age.tolist() == [12, 55]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1100.00", "1,100", "line 7: Female is '1,100'"),
        ("1100.00", "inf", "line 7: Female is 'inf'"),
        ("1100.00", "", "line 7: 4 values under 5"),
        ("1100.00", "-3", "line 7 has a negative count"),
        ("1960  ", "1960-1964", "line 7: Year is '1960-1964'"),
        ("1960  ", "1959", "line 7 repeats a year and age"),
        ("Female", "Women", "columns Year, Age, Female, Male"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    file = tmp_path / "deaths.txt"
    file.write_text(TABLE.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        hmd.read_register(file, file)


def test_an_absent_file_is_named(tmp_path):
    with pytest.raises(MissingDataError, match="nowhere"):
        hmd.read_table(tmp_path / "nowhere.txt")
