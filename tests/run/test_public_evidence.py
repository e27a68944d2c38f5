"""The countries from their public evidence: what is read, borrowed, balanced and compared."""

import dataclasses
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit import cli
from wppkit._internal import store
from wppkit.data import catalogue, loading, own, sources
from wppkit.data.evidence import mortality_evidence, registers, surveys
from wppkit.errors import InputError, MissingDataError
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.run import estimation
from wppkit.run.evidence import borrowing, countries, public, world
from wppkit.run.validation import estimates

AFGHANISTAN, CHINA, CONGO, CYPRUS, LEBANON, PERU = 4, 156, 178, 196, 422, 604
# The only files that may be opened outside the catalogue's group "evidence".
ALLOWED = ("rawTFR.rda", "HIVprevalence1y.rda", "ARTcoverage1y.rda", "F02_Metadata.xlsx")
MADE_FROM_ESTIMATES = ("death_reg_final", "igme2022", "master_regional")
COLUMNS = (
    *("LocID", "Location", "ISO3_Code", "ISO2_Code", "DataProcessType", "DataCatalogID"),
    *("ReferenceYearStart", "Include", "census_raw", "PES_Net_Error", "data_source"),
    *("Year", "EventType", "Deaths", "DeathsLowerBound", "DeathsUpperBound"),
)


@pytest.fixture(scope="module")
def three(fetched):
    return world.estimate(["Afghanistan", "Congo", "Lebanon"])


def forget_the_tables():
    for name, module in list(sys.modules.items()):
        if name.startswith("wppkit.data.evidence."):
            for value in vars(module).values():
                getattr(value, "cache_clear", lambda: None)()


def test_nothing_changes_when_the_wpp_series_are_withheld(three, monkeypatch):
    before = store.fingerprint(public.evidence(PERU))
    path, sheet, table = catalogue.path, sources.read_sheet, sources.read_r_table

    def evidence_only(name):
        is_evidence = catalogue.entries()[name].group == "evidence" or name.endswith(ALLOWED)
        if not is_evidence or any(part in name for part in MADE_FROM_ESTIMATES):
            raise MissingDataError(f"{name} is withheld.")
        return path(name)

    def unmodelled(name):
        found = table(name)
        return found.drop(columns=["NetEnum", "NetEnum_F_Diff", "NetEnum_M_Diff"], errors="ignore")

    monkeypatch.setattr(catalogue, "path", evidence_only)
    monkeypatch.setattr(sources, "read_sheet", lambda *args: sheet(*args).filter(COLUMNS))
    monkeypatch.setattr(sources, "read_r_table", unmodelled)
    monkeypatch.setattr(loading, "load", lambda name: pytest.fail(f"{name} was loaded"))
    forget_the_tables()
    try:
        with pytest.raises(MissingDataError, match="withheld"):
            mortality_evidence.completeness()
        assert store.fingerprint(public.evidence(PERU)) == before
        blind = estimation.estimate(public.evidence(CONGO), world.CHOICES).series
    finally:
        forget_the_tables()
    seen = three.estimates[1].series.sel(year=blind["year"])
    for name in ("population", "mortality", "fertility"):
        assert_allclose(blind[name], seen[name], rtol=1e-9)


@pytest.mark.parametrize(
    ("table", "absent"),
    [
        (surveys.tfr, surveys.QUINTILES),
        (surveys.fertility, surveys.COLLECTION),
        (registers.births, registers.YEARBOOK_BIRTHS),
    ],
)
def test_an_absent_file_costs_a_table_only_its_own_rows(
    fetched, monkeypatch, caplog, table, absent
):
    whole, path = table(), catalogue.path

    def without(name):
        if name == absent:
            raise MissingDataError(f"{name} is absent.")
        return path(name)

    monkeypatch.setattr(catalogue, "path", without)
    assert 0 < len(table.__wrapped__()) != len(whole)
    assert absent in caplog.text


def test_census_tables_that_are_the_uns_estimates_are_left_out(fetched):
    assert set(public.evidence(CHINA).censuses["source"]) == {"IPUMS sample"}
    assert not public.evidence(CYPRUS).censuses["source"].str.contains("WPP").any()


def test_a_count_that_its_office_corrected_is_not_corrected_again(fetched):
    south_africa = public.evidence(710)
    assert south_africa.censuses["year"].max() > 2022 and not len(
        south_africa.enumeration.query("year > 2022")
    )
    assert len(public.evidence(PERU).enumeration)


def test_perus_evidence_has_its_published_counts(fetched):
    peru = public.evidence(PERU)
    counted = peru.censuses.groupby([peru.censuses["year"] // 1, "include"])["value"].sum()
    assert counted[2017, True] == pytest.approx(29_381_884)
    assert (2005, False) in counted
    for name in ("births", "deaths"):  # no year is there twice, and none lacks its oldest
        totals = getattr(peru, name).groupby("year")["value"].sum().loc[2010:2019]
        assert totals.max() < 1.5 * totals.min()
    assert np.isinf(peru.deaths.groupby(["year", "sex"])["width"].max()).all()


def test_what_is_borrowed_is_marked_and_not_compared(three, wpp2024):
    assert three.outcomes["status"].tolist() == ["estimated", "estimated", "unsupported"]
    _, congo, lebanon = three.estimates
    assert set(lebanon.origins["lender"]) == {"wpp2024"}
    assert_allclose(lebanon.series["population"], wpp2024.population.sel(location=LEBANON))
    early = {"year": slice(1950, 1973)}
    assert_allclose(
        congo.series["tfr"].sel(early), wpp2024.history["tfr"].sel(early).sel(location=CONGO), 1e-3
    )
    ours = estimates.beside_wpp(three).sel(version="ours")
    known = {
        name: ours[name].notnull().sum("year").values.tolist() for name in ("e0", "population")
    }
    # Afghanistan was counted only in 1979, and the Congo first in 1974.
    assert known == {"e0": [45, 50, 0], "population": [1, 50, 0]}
    gaps = estimates.gaps(estimates.beside_wpp(three))
    assert gaps["population"].notna().to_dict() == {AFGHANISTAN: False, CONGO: True}
    for one in three.estimates:
        assert len(borrowing.by_year(one.origins, "population")) == 75
        assert (one.checks["topic"] == "borrowed").any()


def test_the_balance_sums_to_zero_and_keeps_the_first_population(three):
    found = borrowing.balanced(three.estimates)
    net = np.array([one.series["migration"][:-1].sum(["sex", "age"]) for one in found])
    assert_allclose(net.sum(axis=0), 0, atol=1e-3)
    for before, after, balanced in zip(three.estimates, found, net, strict=True):
        assert_allclose(after.series["population"][0], before.series["population"][0])
        table = after.tables["balance"]
        assert_allclose(table["before"] + table["correction"], balanced, atol=1e-3)
        assert_allclose(table["before"], before.series["migration"][:-1].sum(["sex", "age"]))
    changed = [abs(one.tables["balance"]["fertility"]).max() > 1e-9 for one in found]
    assert changed == [False, True, False]  # only the Congo has a residual between censuses


def test_a_failure_loses_no_other_country_and_the_rest_are_not_done_again(three, monkeypatch):
    sound = three.estimates[1].evidence
    spoiled = dataclasses.replace(sound, tfr=sound.tfr.assign(value=1000 * sound.tfr["value"]))
    first, second = countries.attempt_all([spoiled, sound], world.CHOICES)
    assert first.status == "failed" and "per 1,000" in first.reason
    monkeypatch.setattr(estimation, "estimate", lambda *args: pytest.fail("estimated again"))
    xr.testing.assert_equal(
        countries.attempt(sound, world.CHOICES).estimates.series, second.estimates.series
    )


def test_the_command_writes_a_data_set_and_evidence_that_runs_again(three, tmp_path, capsys):
    asked = ["estimate", "--countries", "Congo"]
    assert cli.main([*asked, "Lebanon", "--out", str(tmp_path / "out")]) == 0
    assert "Lebanon (unsupported, borrowed whole)" in capsys.readouterr().out
    assert cli.main([*asked[:2], "Lebanon", "--out", str(tmp_path / "none")]) == 1
    assert "No country could be estimated" in capsys.readouterr().err
    data, congo = own.load(tmp_path / "out"), three.estimates[1].series
    assert data.base_year == 2024 and not data.is_world
    assert_allclose(data.population.sel(location=CONGO).sum(), congo["population"].sum(), 1e-6)
    assert cli.main([*asked, "--evidence-only", "--out", str(tmp_path / "own")]) == 0
    assert cli.main(["estimate", str(tmp_path / "own"), "--out", str(tmp_path / "again")]) == 0
    again = pd.read_csv(tmp_path / "again/population.csv").query("year == 2024")["value"].sum()
    assert again == pytest.approx(congo["population"][-1].sum().item(), rel=1e-5)


def test_countries_are_named_in_any_way():
    assert world.codes(["PER", "Peru", 152]) == [PERU, 152]
    assert len(world.codes("all")) == 236 and PERU in world.codes("South America")
    with pytest.raises(InputError, match="Did you mean 'Peru'"):
        world.codes("Perru")


def test_the_baseline_and_the_census_held_out_on_a_case_worked_by_hand():
    counts = pd.DataFrame({"year": [1990, 2000, 2010], "value": [100, 200, 250], "age": 60})
    children = {"year": [2004, 2005, 1995], "collected": [2010, 2008, 2000], "value": 0.1}
    evidence = Evidence(
        counts.assign(width=5, method="census"),
        tfr=pd.DataFrame({"year": [1990.5, 2000.5], "value": [5, 3], "source": ["DHS", "Census"]}),
        child_mortality=pd.DataFrame(children | {"source": ["Census", "DHS", "Census"]}),
    )
    kept, census = estimates.without_last_census(evidence)
    assert census["value"].tolist() == [250] and kept.tfr["source"].tolist() == ["DHS"]
    assert kept.child_mortality["year"].tolist() == [2005, 1995]
    naive = estimates.naive(Evidence(kept.censuses, tfr=evidence.tfr))
    assert_allclose(naive["population"][[1980, 1995, 2010]], [50, 100 * 2**0.5, 400])
    assert_allclose(naive["tfr"][[1950, 1995, 2020]], [5, 4, 3])
    assert estimates.without_last_census(kept) is None
