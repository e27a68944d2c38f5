"""What only a whole folder shows: impossible levels, sums of places, small places, raw evidence."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

from wppkit import cli
from wppkit.core import grid
from wppkit.data import own
from wppkit.data.own import regions, small_places, standards
from wppkit.errors import InputError

AGES = np.arange(91)
PEOPLE = np.round(10_000 * np.exp(-((AGES / 70) ** 4)))


def by_age(values, year=2020, ages=AGES, **columns):
    parts = [
        pd.DataFrame({**columns, "year": year, "sex": sex, "age": ages, "value": own})
        for sex, own in zip("fm", np.broadcast_to(values, (2, len(ages))), strict=True)
    ]
    return pd.concat(parts)


@pytest.fixture
def folder(tmp_path):
    """A function that adds tables to a sound folder, or replaces them."""

    def write(**tables):
        sound = {"population": by_age(PEOPLE), "tfr": "year,value\n2019,2"}
        sound |= {} if "mortality" in tables else {"e0": "year,sex,value\n2019,f,80\n2019,m,75"}
        for name, table in (sound | tables).items():
            text = table if isinstance(table, str) else table.to_csv(index=False)
            (tmp_path / ("layout.yaml" if name == "layout" else f"{name}.csv")).write_text(text)
        return tmp_path

    return write


def messages(folder):
    return "\n".join(map(str, own.check(folder)))


def test_a_count_moves_to_1_january_by_its_share_of_the_year(folder):
    counts = pd.concat([by_age(PEOPLE, "2018.25"), by_age(1.04 * PEOPLE, "2019.25")])
    people = own.load(folder(population=counts)).population[0]
    np.testing.assert_allclose(people.sel(year=2019)[0, :90], 1.03 * PEOPLE[:90])


def test_impossible_values_stop_the_run_unless_they_are_accepted(folder):
    where = folder(migration="year,value\n2019,-5000000")
    with pytest.raises(
        InputError, match="net migration in 2019 is -5,000,000, which is impossible"
    ):
        own.load(where)
    where = folder(migration="year,value\n2019,0", tfr="year,value\n2019,16")
    assert "Error: tfr.csv, row 2: The tfr value is 16. That is impossible." in messages(where)
    data = own.load(folder(tfr="year,value\n2019,16", layout="tfr.csv: {accept: values}"))
    assert float(data.history.tfr[0, -1]) == pytest.approx(16)


def test_a_closed_last_group_is_closed(folder):
    cut = by_age(1000, ages=["0-19", "20-39", "40-49"])
    assert "ends with the closed group 40-49" in messages(folder(population=cut))
    whole = by_age(1000, ages=["0-19", "20-79", "80-89"])
    assert own.load(folder(population=whole)).population[0, -1, :, 90:].sum() == 0
    data = own.load(folder(population=cut, layout="population.csv: {last_age: open}"))
    assert data.population[0, -1, :, 50:].sum() > 500


def test_a_what_ifs_census_is_checked_like_a_folders(tmp_path, caplog):
    by_age(1e6, ages=["0-19", "20-39", "40-49"]).to_csv(file := tmp_path / "c.csv", index=False)
    with pytest.raises(InputError, match="ends with the closed group 40-49"):
        own.census(file, 404, "Kenya")
    by_age(8e6, "2019-08-24", ["0-19", "20-79", "80-89"]).to_csv(file, index=False)
    count = own.census(file, 404, "Kenya")
    assert count.attrs["fraction"] == 235 / 365
    assert "nobody is 90 or older" in caplog.text


def test_rates_by_age_reached(folder):
    ages = np.arange(15, 50)
    rates = pd.DataFrame(
        {"year": 2020, "age": ages, "value": 0.1 * np.exp(-(((ages - 32) / 6) ** 2))}
    )
    found = own.load(folder(fertility=rates, layout="fertility.csv: {ages: reached}"))
    fertility = found.fertility[0].sel(year=2020)
    assert float(fertility.sum()) == pytest.approx(rates.value.sum())
    # Those who reach 32 in the year are on average exactly 32, and completed age x means x + 1/2.
    assert float((fertility * (fertility.age + 0.5)).sum() / fertility.sum()) == pytest.approx(32)


def test_unknown_migration_is_neither_zero_nor_observed(folder):
    data = own.load(folder(migration="year,value\n2014,1000\n2015,5000\n2016,unknown"))
    np.testing.assert_allclose(
        data.history.net_migration[0].sel(year=slice(2014, None)), [1000, 5000, *[np.nan] * 3, 3000]
    )


def test_one_sexs_excess_of_migrants_is_adult(folder):
    data = own.load(folder(migration="year,sex,value\n2019,f,1000\n2019,m,9000"))
    women, men = data.migration[0, 0].to_numpy()
    assert (women.sum(), men.sum()) == pytest.approx((1000, 9000))
    np.testing.assert_allclose(men[:15], women[:15])
    assert women[:15].sum() > 100


def test_small_places_recover_a_known_schedule():
    """Of 200 simulated places with 25,000 people and a life table unlike the standard."""
    truth = standards.mortality(80.0)[:, :91]
    exposure = np.broadcast_to(PEOPLE / 50, (200, 10, 2, 91))
    deaths = np.random.default_rng(1).poisson(truth * exposure).astype(float)
    rates = small_places.shrunk(deaths, exposure, AGES)
    assert (deaths == 0).mean() > 0.5
    np.testing.assert_allclose((rates * exposure).sum(axis=-1), deaths.sum(axis=-1))
    for band in (slice(1, 40), slice(40, 60), slice(60, 80)):
        ratio = (rates * exposure)[..., band].sum(axis=(1, 2, 3)) / (truth * exposure[0])[
            ..., band
        ].sum()
        assert ratio.mean() == pytest.approx(1, abs=0.1)
    assert np.abs(np.log(rates.mean(axis=1) / truth)).mean() < 0.25


def test_zero_death_rates_are_smoothed_only_for_the_models(folder):
    rates = np.where(
        (AGES > 0) & (AGES < 30) & (AGES % 4 > 0), 0, standards.mortality(75.0)[:, :91]
    )
    rates[:, -1] = 0.25
    where = folder(mortality=by_age(rates), tfr="year,value\n2020,2")
    np.testing.assert_allclose(own.load(where, given=True).mortality[0].sel(year=2020), rates)
    assert own.load(where).mortality.min() > 1e-5


def test_places_in_a_batch_get_what_they_would_alone(folder):
    def tables(*chosen):
        rates = {k: standards.mortality(60.0 + 8 * k)[:, :86:5] for k in chosen}
        return {
            "population": pd.concat(
                [by_age(PEOPLE ** (1 + k / 9), 2018.5, location=f"P{k}") for k in chosen]
            ),
            "mortality": pd.concat(
                [by_age(rates[k], 2019, AGES[:86:5], location=f"P{k}") for k in chosen]
            ),
            "tfr": "location,year,value\n" + "".join(f"P{k},2019,{k + 1}\n" for k in chosen),
        }

    together, alone = own.load(folder(**tables(0, 1, 2))), own.load(folder(**tables(1)))
    for name in ("population", "mortality", "fertility"):
        ours = getattr(together, name).sel(location=alone.locations.index)
        np.testing.assert_allclose(ours, getattr(alone, name), rtol=1e-9)
    assert np.ptp(grid.life_expectancy(together.mortality)[:, -1, 0].data) > 10


def test_regions_among_their_districts_are_found_at_any_depth():
    a, b, c, d, e = np.random.default_rng(1).integers(100, 9000, (5, 12)).astype(float)
    listed = np.array([a + b + c + d, a + b, a, b, c, d, c + d, e])
    assert sorted(regions._subtotals(listed)) == [0, 1, 6]


def test_a_files_name_can_give_its_place(folder):
    rates = "location,year,value\nNorth,2019,{0}\nSouth,2019,{0}"
    where = folder(population_north=by_age(PEOPLE), south_population=by_age(2 * PEOPLE),
                   e0=rates.format(70), tfr=rates.format(2))  # fmt: skip
    (where / "population.csv").unlink()
    data = own.load(where)
    south = data.population.sel(location=data.place("South").code, year=2020).sum()
    assert south == pytest.approx(4 * PEOPLE.sum())


def test_whatever_is_not_used_is_named(folder):
    where = folder(births="year,value\n2019,500", layout="places: own")
    (where / "migration.numbers").write_text("")
    (where / "older").mkdir()
    found = messages(where)
    for name in ("births.csv: It is not known", "migration.numbers: This format", "older: A subf"):
        assert name in found
    assert "Did you mean 'tfr.csv'?" in messages(folder(layout="trf.csv: {skip: true}"))


def test_heaped_counts_point_to_estimate(folder):
    assert messages(folder()) == ""
    heaped = by_age(PEOPLE * np.where(AGES % 5, 0.9, 1.4))
    assert "Whipple's index is up to 140" in (found := messages(folder(population=heaped)))
    assert "`wppkit estimate" in found


def test_check_shows_what_it_understood_in_any_code_page(folder, monkeypatch):
    table = by_age(PEOPLE / 1000, location="Đắk Lắk").rename(columns={"value": "Persons ('000)"})
    where = folder(population=table.assign(notes=""))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(content := io.BytesIO(), "cp1252"))
    assert cli.main(["data", "check", str(where)]) == 0
    sys.stdout.flush()
    shown = content.getvalue().decode("cp1252")
    assert f"on 1 January 2020: {2 * PEOPLE.sum():,.0f} ({PEOPLE.sum():,.0f} female" in shown
    assert "Not used: 'notes'." in shown


def test_evidence_keeps_its_dates_sources_and_columns(tmp_path):
    tables = {
        "censo": "Fecha;Edad;Hombres;Mujeres;Total;coverage\n"
        + "".join(
            f"25 de noviembre de 2001;{age};{m};{f};{m + f};0,95\n"
            for age, m, f in [
                ("Total", 64, 66),
                (0, 10, 11),
                (5, 20, 21),
                (10, 30, 31),
                ("Ignorada", 4, 3),
            ]
        ),
        "tfr": "year,value,Source,method,error,include\n"
        "1996.9,3.5,DHS,direct,0.1,\n1996.9,3.1,VR,,,no\n2000-2005,3,MICS,,,yes",
        "deaths": "age,2010,2011\n< 1,5,6\n1-4,2,3\n5+,50,60",
        "children_ever_born": "year,age,women,value,surviving\n2001,15-19,100,20,18",
        "crises": "year,deaths,type\n2016,700,earthquake",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    (found,), notes = own.observations(tmp_path)
    census, tfr = found.tables["censuses"].query("sex == 'male'"), found.tables["tfr"]
    assert (notes, found.code, len(found.tables["censuses"])) == ([], None, 8)
    np.testing.assert_allclose(
        census[["year", "age", "width", "value", "coverage"]],
        [[2001 + 328 / 365, *row, 0.95] for row in
         [(0, 5, 10), (5, 5, 20), (10, np.inf, 30), (np.nan, np.inf, 4)]],
    )  # fmt: skip
    assert tfr[["year", "value", "source", "include"]].to_numpy().tolist() == [
        [1996.9, 3.5, "DHS", True], [1996.9, 3.1, "VR", False], [2002.5, 3.0, "MICS", True],
    ]  # fmt: skip
    assert found.tables["deaths"].width.tolist() == [1, 4, np.inf] * 2
    born = found.tables["children_ever_born"].iloc[0]
    assert born[["width", "women", "value", "surviving"]].tolist() == [5, 100, 20, 18]
    assert found.tables["crises"].iloc[0][["value", "type"]].tolist() == [700, "earthquake"]


def test_a_spike_in_the_last_year_draws_a_warning(folder):
    assert messages(folder(tfr="year,value\n2017,2\n2018,2.3\n2019,2.6")) == ""
    found = messages(folder(tfr="year,value\n2017,2\n2018,2\n2019,3"))
    assert "a spike in total fertility in 2019, 1.50 times" in found


def test_eurostats_codes_are_countries_beside_its_regions(folder):
    table = pd.concat([by_age(10 * PEOPLE, geo=geo) for geo in ("EL", "SI", "FX", "EU27_2020")])
    rates = "location,year,value\nGreece,2019,{}"
    tables = {"e0": rates.format(80), "tfr": rates.format(1.4)}
    data = own.load(folder(population=table.assign(DATAFLOW="ESTAT:DEMO_PJAN(1.0)"), **tables))
    assert data.locations.index.tolist() == [300]
    assert any("Slovenia, FX, EU27_2020: no rates at all" in note for note in data.notes)
