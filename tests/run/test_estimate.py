"""`wppkit estimate` on simulated offices of known truth, on odd evidence, and on real evidence."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit.cli import main
from wppkit.data import loading, own
from wppkit.errors import InputError, MissingDataError
from wppkit.estimation.pipeline import loop, offices
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.rates import VitalRates
from wppkit.run import estimation, migration, tfr
from wppkit.run.estimation import estimate
from wppkit.run.evidence import public

SHORT = {"passes": 2}


@pytest.fixture(scope="module")
def office():
    return offices.simulate_office("incomplete registers")


@pytest.fixture(scope="module")
def found(office):
    return estimate(office.evidence)


def only(evidence, *tables, since=0):
    rows = {name: getattr(evidence, name).query(f"year >= {since}") for name in tables}
    return Evidence(**rows, name="Nowhere")


def scaled(evidence, table, factor, year=None):
    rows = getattr(evidence, table)
    chosen = (rows["year"] // 1 == year) | (year is None)
    return replace(evidence, **{table: rows.assign(value=rows["value"] * factor**chosen)})


def warnings(estimates):
    return " ".join(estimates.checks.query("level == 'warning'")["message"])


def origins(estimates, series):
    return set(estimates.origins.query("series == @series")["origin"])


@pytest.mark.parametrize("kind", [kind for kind in offices.KINDS if kind != "surveys only"])
def test_with_registers_and_surveys_the_truth_is_recovered(kind):
    evidence, truth = offices.simulate_office(kind, seed=2)
    found = estimate(evidence)
    errors = offices.errors(found.series, truth)
    assert errors["tfr"] <= 0.12 and errors["e0"] <= 1.5 and errors["population"] <= 1.5
    shares = found.tables["registers"].pivot(index="year", columns="event", values="value")
    for event in ("births", "deaths"):
        true = truth[f"{event}_registered"].to_series().dropna()
        assert (shares[event] - true).abs().mean() < 0.06
    if kind == "epidemic":  # no table lists the deaths of 2020
        ours, true = (
            x["e0"].sel(year=[2019, 2020]).diff("year").mean() for x in (found.series, truth)
        )
        assert ours == pytest.approx(true, abs=0.5) and true < -1.5


def test_the_engine_replays_the_estimates_and_they_meet_the_censuses(found):
    series = found.series
    grids = (series[name].dropna("year") for name in ("mortality", "fertility", "sex_ratio"))
    rates, people = VitalRates.from_arrays(*grids), series["population"].to_numpy()
    survivors = [rates.advance(stock, year)[0] for stock, year in zip(people, rates.years)]  # noqa: B905
    assert_allclose(survivors + series["migration"][:-1].to_numpy(), people[1:], atol=1e-6)
    assert found.tables["intervals"]["gap_after"].abs().max() < 1e-8 and people.min() >= 0
    assert series["net_migration"].dropna("year")["year"].values.tolist() == [*range(1980, 2020)]


def test_fertility_moves_with_its_observations(office):
    evidence = only(office.evidence, "censuses", "tfr", "child_mortality")
    higher = replace(evidence, tfr=evidence.tfr.assign(value=evidence.tfr["value"] + 1))
    trusted = {"sources": {"birth history": {"unbiased": True}}, **SHORT}
    base, moved, anchored = (
        float(estimate(*case).series["tfr"].mean())
        for case in ((evidence, SHORT), (higher, SHORT), (higher, trusted))
    )
    assert moved - base > 0.4 and anchored - base == pytest.approx(1, abs=0.15)


def test_fewer_registered_deaths_lower_the_completeness_and_not_mortality(office, found):
    fewer = scaled(office.evidence, "deaths", 0.85)
    again = estimate(fewer)
    shares = (
        x.tables["registers"].query("event == 'deaths'")["value"].mean() for x in (again, found)
    )
    assert next(shares) / next(shares) == pytest.approx(0.85, abs=0.02)
    assert abs(again.series["e0"] - found.series["e0"]).mean() < 0.3
    told = estimate(fewer, {"completeness": {"deaths": {"1985-2023": 1}}, **SHORT})
    assert (told.series["e0"] - found.series["e0"]).sel(year=2010).min() > 3


@pytest.mark.parametrize(("year", "factor"), [(2000, 0.6), (2020, 0.7), (1980, 0.7), (2010, 1000)])
def test_a_census_that_the_others_contradict_is_left_out(office, year, factor):
    evidence = only(office.evidence, "censuses", "enumeration", "tfr", "child_mortality")
    found = estimate(scaled(evidence, "censuses", factor, year), SHORT)
    assert f"The census of {year} has" in warnings(found)
    assert year not in found.tables["adjusted_censuses"]["year"].to_numpy()
    assert offices.errors(found.series, office.truth)["population"] < 2.5


@pytest.mark.parametrize(("factor", "kept"), [(1.3, True), (2, False)])
def test_a_last_census_may_show_many_arrivals_but_no_double_count(office, factor, kept):
    evidence = only(office.evidence, "censuses", "enumeration", "tfr", "child_mortality")
    last = int(evidence.censuses["year"].max())
    found = estimate(scaled(evidence, "censuses", factor, last), SHORT)
    assert (last in found.tables["adjusted_censuses"]["year"].to_numpy()) == kept
    assert str(last) in warnings(found)


@pytest.mark.parametrize(("kind", "kept"), [("conflict", True), ("covid_19", False)])
def test_a_last_census_may_show_flight_from_a_war_but_not_from_a_pandemic(office, kind, kept):
    evidence = only(office.evidence, "censuses", "enumeration", "tfr", "child_mortality")
    dead = 0.003 * float(office.truth["population"].sel(year=2015).sum())
    crises = pd.DataFrame({"year": [2015], "type": kind, "value": dead})
    evidence = replace(scaled(evidence, "censuses", 0.7, 2020), crises=crises)
    case, _ = loop.first_pass(estimation.prepare(evidence))
    assert (2020 in case.censuses) == kept


@pytest.mark.parametrize(("last", "kept"), [(0.9 * 0.77, True), (0.9 * 0.6, False)])
def test_a_last_census_may_show_emigration_that_gathers_pace(office, last, kept):
    evidence = only(office.evidence, "censuses", "enumeration", "tfr", "child_mortality")
    evidence = scaled(scaled(evidence, "censuses", 0.9, 2010), "censuses", last, 2020)
    case, _ = loop.first_pass(estimation.prepare(evidence))
    assert 2010 in case.censuses and (2020 in case.censuses) == kept


def test_high_fertility_goes_on_falling_after_its_last_observation(office):
    census = office.evidence.censuses.query("year < 1981")
    level = pd.DataFrame({"year": np.arange(1970.5, 1990), "value": 5.0, "source": "DHS"})
    choices = {"last_year": 2020, "reverse_survival": False, "passes": 1}
    tfr = estimate(Evidence(census, tfr=level), choices).series["tfr"]
    assert tfr.sel(year=1985) == pytest.approx(5, abs=0.1)
    # The double-logistic curves of the UN's countries lose 0.05 to 0.15 children a year there.
    assert 0.5 < tfr.sel(year=2010) - tfr.sel(year=2020) < 1.5


def test_the_typical_change_of_fertility_foretells_a_decade_that_it_has_not_seen():
    tfr = loading.load("starter").history["tfr"].sel(year=[2010, 2020]).to_pandas()
    high = tfr[tfr[2010] > 3].iloc[::5]
    then, now = high.T.to_numpy()
    pairs = zip(high.index, then[:, None], strict=True)
    change = np.ravel([estimation.world(code).fertility_change(x, [2010]) for code, x in pairs])
    assert abs(then * np.exp(10 * change) - now).mean() < 0.7 * abs(then - now).mean()


def test_a_census_that_is_kept_by_choice_leaves_a_residual_with_its_cause(office):
    evidence = scaled(only(office.evidence, "censuses", "tfr", since=2000), "censuses", 0.6, 2010)
    found = estimate(evidence, {"censuses": {2010: {"include": True}}, **SHORT})
    assert "From 2000 to 2010" in warnings(found) and "differ in coverage" in warnings(found)


def test_a_census_known_only_as_a_total_is_met(office):
    evidence = only(
        office.evidence, "censuses", "enumeration", "tfr", "child_mortality", since=2000
    )
    rows = evidence.censuses
    last = rows[rows["year"] > 2020]
    total = pd.DataFrame({"year": [last["year"].iloc[0]], "value": last["value"].sum()})
    found = estimate(
        replace(evidence, censuses=rows.drop(last.index)).adding(censuses=total), SHORT
    )
    ours, true = (x["population"].sel(year=2020).sum() for x in (found.series, office.truth))
    assert ours / true == pytest.approx(1, abs=0.015)


def test_one_census_alone_gives_a_result_that_says_what_is_borrowed(office, tmp_path):
    found = estimate(only(office.evidence, "censuses", since=2020))
    assert origins(found, "child_mortality") == origins(found, "adult_mortality") == {"borrowed"}
    assert origins(found, "migration") == {"assumed"}
    assert "children in the censuses alone" in warnings(found) and "unknown" in warnings(found)
    assert offices.errors(found.series, office.truth)["tfr"] < 0.4
    estimation.write(found, tmp_path / "out")
    assert own.load(tmp_path / "out").base_year == 2021


def test_bare_totals_of_deaths_cannot_show_their_completeness(office):
    evidence = only(office.evidence, "censuses", "enumeration", "child_mortality")
    totals = {
        name: getattr(office.evidence, name).groupby("year", as_index=False)["value"].sum()
        for name in ("births", "deaths")
    }
    evidence = replace(evidence, **totals)
    assert "If its completeness is known" in warnings(estimate(evidence, SHORT))
    known = office.truth["deaths_registered"].to_series().dropna().rename("value").reset_index()
    errors = offices.errors(estimate(evidence.adding(completeness=known)).series, office.truth)
    assert errors["tfr"] <= 0.12 and errors["e0"] <= 1.5


def test_death_rates_in_place_of_deaths_are_not_used(office):
    evidence = only(office.evidence, "censuses", "deaths", "child_mortality", since=2000)
    found = estimate(scaled(evidence, "deaths", 1e-3), SHORT)
    assert "Are its values counts" in warnings(found)
    assert origins(found, "adult_mortality") == {"borrowed"}


@pytest.mark.parametrize("table", ["tfr", "fertility", "child_mortality", "adult_mortality"])
def test_rates_per_1000_are_refused(office, table):
    with pytest.raises(InputError, match=f"{table}, .* divide by 1,000"):
        estimation.prepare(scaled(office.evidence, table, 1000))


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"census": {}}, "Did you mean 'censuses'"),
        ({"censuses": {1991: {"include": False}}}, "no census of 1991"),
        ({"censuses": {1990: {"undercont": 3}}}, "Did you mean 'undercount'"),
        ({"sources": {"Survey 2012": {"unbiased": True}}}, "Did you mean 'Survey 20"),
        ({"completeness": {"deaths": 65}}, "completeness.deaths: .* less than or equal to 1.5"),
        ({"leave_out": [{"table": "death"}]}, "Did you mean 'deaths'"),
        ({"leave_out": [{"years": "2000-1990"}]}, "not a year or a period"),
        ({"first_year": 1950}, "from 1964 to 1980"),
        ({"last_year": 2015}, "before the census of 2020"),
    ],
)
def test_a_wrong_choice_is_refused_by_name(office, choices, message):
    with pytest.raises(InputError, match=message):
        estimation.prepare(only(office.evidence, "censuses", "tfr"), choices)


def test_evidence_that_cannot_give_a_population_says_what_is_missing(office):
    with pytest.raises(MissingDataError, match="Add the table censuses"):
        estimate(only(office.evidence, "tfr"))
    with pytest.raises(InputError, match="in thousands"):
        estimate(scaled(only(office.evidence, "censuses", since=2010), "censuses", 1e-3, 2020))
    with pytest.raises(InputError, match="If the censuses are in thousands"):
        estimate(scaled(only(office.evidence, "censuses", "births", since=2010), "censuses", 1e-3))


def test_a_country_borrows_only_fits_that_were_made_without_it():
    from wppkit.data.models import world_fits

    assert estimation.world(604).fits.equals(world_fits.read().isel(fold=604 % 7))
    assert not estimation.world(604).fits.equals(estimation.world(605).fits)


def test_the_command_writes_tables_to_project_and_evidence_to_replay(office, tmp_path, capsys):
    source, out = tmp_path / "mine", tmp_path / "out"
    evidence = replace(only(office.evidence, "censuses", "tfr", since=2000), name="=1+1")
    choices = {"leave_out": [{"table": "tfr", "years": "2020-2023"}], "sex_ratio": 1.07, **SHORT}
    estimation.write_evidence(evidence, source, choices)
    assert main(["data", "check", str(source)]) == 0
    assert "run `wppkit estimate" in capsys.readouterr().out
    assert main(["estimate", str(source), "--out", str(out)]) == 0
    assert "Warning (child_mortality)" in capsys.readouterr().out
    assert main(["estimate", str(out / "evidence"), "--out", str(tmp_path / "again")]) == 0
    for name in ("population.csv", "fertility.csv", "evidence/origins.csv"):
        assert (out / name).read_text() == (tmp_path / "again" / name).read_text()
    assert (out / "migration.csv").read_text().endswith("'=1+1,2020,unknown\n")
    data = own.load(out)
    assert data.base_year == 2021 and np.allclose(data.sex_ratio, 1.07)

    (out / "notes.txt").write_text("mine")
    for target in (out, source):
        assert main(["estimate", str(source), "--out", str(target)]) == 1
    assert "did not write" in capsys.readouterr().err and (out / "notes.txt").exists()


def test_the_models_are_not_fitted_to_what_was_assumed_or_repeated(office, tmp_path):
    evidence = only(office.evidence, "censuses", "tfr")
    cut = {name: rows[rows["year"] < 2001] for name, rows in evidence.tables()}
    found = estimate(replace(evidence, **cut), {"last_year": 2020, "passes": 1})
    estimation.write(found, out := tmp_path / "out")
    run = Run(out, trajectories=100)
    rates = migration.fitted_rates(run)[0].dropna("year")
    assert rates["year"].values.tolist() == [1985, 1995]
    assert_allclose(rates[1], migration.observed(run)[0].sel(year=slice(1990, 1999)).mean())
    assert tfr.posterior(run)["tfr"][0].dropna("year")["year"].max() < 2005

    def first_width(run):
        return float(tfr.trajectories(run)[0, 0].std())

    with (out / "fertility.csv").open("a") as file:  # a table that was edited is taken as it is
        file.write("\n")
    assert first_width(run) > 2 * first_width(Run(out, trajectories=100))


def test_a_large_folder_is_read_once_and_again_when_it_changes(found, tmp_path, monkeypatch):
    estimation.write(found, out := tmp_path / "out")
    plain = own.load(out)
    monkeypatch.setattr(own, "_LARGE", 0)
    own.load(out)
    with monkeypatch.context() as patch:
        patch.setattr(own, "_attempt", lambda *args: pytest.fail("read again"))
        again = own.load(out)
    assert (again.fingerprint, again.notes) == (plain.fingerprint, plain.notes)
    ratios = pd.read_csv(out / "sex_ratio.csv").assign(value=1.1)
    ratios.to_csv(out / "sex_ratio.csv", index=False)
    assert_allclose(own.load(out).sex_ratio, 1.1)


def test_the_example_of_init_runs_with_all_its_choices_switched_on(tmp_path):
    estimation.write_example(folder := tmp_path / "evidence")
    lines = (folder / "choices.yaml").read_text().splitlines()[1:]
    (folder / "choices.yaml").write_text("\n".join(line[2:] for line in lines))
    found = estimate(*estimation.read(folder))
    assert found.series["year"][0] == 1975 and "Simulated" in found.evidence.name
    assert found.tables["adjusted_censuses"]["year"].tolist() == [1980, 2000, 2010, 2020]
    assert float(found.series["migration"].sel(year=2022).sum()) == pytest.approx(-2000, abs=5)


def test_perus_life_expectancy_is_within_two_and_a_half_years_of_the_uns(wpp2024):
    e0 = estimate(public.evidence(604)).series["e0"]
    theirs = wpp2024.history.sel(location=604)
    gaps = [abs(e0.sel(sex=sex) - theirs[f"e0_{sex}"]).mean() for sex in ("female", "male")]
    assert np.mean(gaps) < 2.5


def test_ecuadors_own_files_give_its_incomplete_register_and_its_pandemic():
    folder = Path(os.environ.get("WPPKIT_DATA", "data")).parent / "cases/evidence/ecuador"
    if not folder.is_dir():
        pytest.skip("Ecuador's files are not beside the data.")
    found = estimate(*estimation.read(folder))
    e0 = found.series["e0"].mean("sex").to_series().dropna()
    assert e0.index[[0, -1]].tolist() == [2001, 2022] and "into the future" in warnings(found)
    assert e0[2020] < e0[2019] - 3 and e0[2022] > e0[2019] - 1
    assert "register of deaths is estimated to hold" in warnings(found)
