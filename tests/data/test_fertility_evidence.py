import numpy as np
import pytest

from wppkit.data.evidence import fertility_evidence
from wppkit.errors import InputError, MissingDataError

LABELS = {12: "12-", 55: "55+"}
ROWS = [f"{year} {LABELS.get(age, age)} 0.0{age}" for year in (1990, 1991) for age in range(12, 56)]


def read(tmp_path, rows, header="Year Age ASFR", encoding="utf-8"):
    file = tmp_path / "NORasfrRR.txt"
    file.write_text("\r\n".join(["Norway, period rates", "Modified", header, *rows]), encoding)
    return fertility_evidence.read_hfd(file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_users_file_keeps_every_birth(tmp_path, encoding):
    table = read(tmp_path, ROWS, encoding=encoding)
    assert table.index.tolist() == [("NOR", 1990), ("NOR", 1991)]
    np.testing.assert_allclose(table.loc[("NOR", 1990), [10, 12, 30, 54]], [0, 0.012, 0.03, 0.109])


def test_codes_stay_text_and_a_missing_year_is_left_out(tmp_path):
    rows = [f"NA {row}" for row in ROWS[:44]] + [f"NA 1991 {age} ." for age in range(12, 56)]
    assert read(tmp_path, rows, "Code Year Age ASFR").index.tolist() == [("NA", 1990)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (ROWS[18:], "no rate at age 15 for NOR in 1990"),
        (ROWS[:-10], "no rate at age 46 for NOR in 1991"),
        (ROWS[:1] + ROWS[2:], "no rate at age 13"),
        (ROWS + ROWS[:1], "line 92: this year and age"),
        (["1990 12- 45.2", *ROWS[1:]], "line 4: ASFR must be births per woman"),
        (["1990 12- .", *ROWS[1:]], "line 4: ASFR is missing"),
        (["1990 12- ."], "every ASFR is missing"),
    ],
)
def test_a_faulty_file_is_named_with_the_place_and_cause(tmp_path, rows, message):
    with pytest.raises(InputError, match=f"NORasfrRR.txt.*{message}"):
        read(tmp_path, rows)


def test_an_absent_file(tmp_path):
    with pytest.raises(MissingDataError, match=r"nowhere\.txt"):
        fertility_evidence.read_hfd(tmp_path / "nowhere.txt")


def test_the_catalogued_evidence(fetched):
    schedules = fertility_evidence.national_schedules()
    assert schedules.index.is_unique
    assert schedules.loc[("USA", 2007)].sum() == pytest.approx(2.12, abs=0.01)
    histories = fertility_evidence.birth_histories().query("survey == 'LS2014DHS' and lag < 3")
    totals = histories.groupby("age")[["births", "exposure"]].sum()
    assert 5 * (totals["births"] / totals["exposure"]).sum() == pytest.approx(3.3, abs=0.1)
    births = fertility_evidence.registered_births().groupby("iso3")[["boys", "girls"]].sum()
    assert (births["boys"] / births["girls"])[["AZE", "FRA"]].round(2).tolist() == [1.15, 1.05]
    shares = fertility_evidence.provincial_ratios().groupby(["iso3", "province"])["share"].first()
    np.testing.assert_allclose(shares.groupby("iso3").sum(), 1)
