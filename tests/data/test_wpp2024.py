"""WPP 2024 on the 1×1 grid, against single-age figures that played no part in making it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit.core import grid
from wppkit.core.midyear import january_populations
from wppkit.data import catalogue
from wppkit.data.formats import r_tables
from wppkit.data.revisions import annual
from wppkit.data.revisions import wpp2024 as reader

GAMBIA = "Balisa50/gambia-population-projection/data/raw/wpp2024/{}_GMB.tsv"


def gambia(*names):
    parts = [r_tables.read_wide(catalogue.path(GAMBIA.format(name))) for name in names]
    return (grid.by_sex(*parts) if len(parts) == 2 else parts[0]).sel(location=270)


def truth(iso3, column):
    file = catalogue.path(f"alburezg/ALAP26_duelo/data/wpp_latam_1950_2023/wpp_{iso3}.parquet")
    table = pd.read_parquet(file).astype({"year": int, "age": int})
    table["sex"] = table.sex.map({"f": "female", "m": "male"})
    return table.set_index(["year", "sex", "age"])[column].to_xarray()


def test_it_has_every_country_group_and_year(wpp2024):
    assert len(wpp2024.locations) == len(wpp2024.place("World").members) == 236
    assert len(wpp2024.place("Least developed countries").members) == 45
    assert wpp2024.population.year[[0, -1]].values.tolist() == [1950, 2024]
    assert wpp2024.mortality.year[[0, -1]].values.tolist() == [1950, 2100]
    assert [wpp2024.place(code).name for code in ("NA", "NO", "040")] == [
        "Namibia",
        "Norway",
        "Austria",
    ]


@pytest.mark.parametrize("iso3", ["BRA", "CHL", "MEX", "HTI"])
def test_january_populations_are_the_uns(wpp2024, iso3):
    ours = wpp2024.population.sel(location=wpp2024.place(iso3).code, age=slice(79))
    error = abs(ours / truth(iso3, "pop") - 1)
    assert error.sel(year=2023).max() < 0.0035
    assert error.median() < 0.0005


def test_the_base_population_is_the_uns(wpp2024):
    theirs = annual.on_1_january(gambia("popF", "popM")).sel(year=2024, age=slice(79))
    assert abs(wpp2024.population.sel(location=270) / theirs - 1).sel(year=2024).max() < 0.0035


def test_graduated_future_rates_are_near_the_uns_single_ages(wpp2024):
    future = {"year": slice(2030, 2095)}
    deaths = wpp2024.mortality.sel(location=270, age=slice(95)) / gambia("mxF", "mxM")
    assert abs(np.log(deaths.sel(future))).median() < 0.01
    rates = wpp2024.fertility.sel(location=270)
    shares = (100 * rates / rates.sum("age") - gambia("percentASFR")).sel(future)
    assert abs(shares).mean() < 0.05  # percentage points


def test_rates_have_the_published_levels(wpp2024):
    un = wpp2024.published.sel(variant="medium")
    e0 = grid.life_expectancy(wpp2024.mortality).sel(sex="female")
    assert abs(e0 - un.e0_female).max() < 1e-3
    assert abs(wpp2024.fertility.sum("age") - un.tfr).max() < 1e-9
    assert abs(wpp2024.migration.sum(["sex", "age"]) - un.net_migration).max() < 1e-6


def test_the_uns_own_single_age_files_replace_our_graduation(wpp2024):
    files = {"mortality": [catalogue.path(GAMBIA.format(name)) for name in ("mxF", "mxM")]}
    ours = wpp2024.mortality.sel(location=[270, 404])
    merged = reader._overlay(ours, "mortality", files)
    assert abs(merged.sel(location=270, age=slice(99)) - gambia("mxF", "mxM")).max() < 1e-12
    xr.testing.assert_equal(merged.sel(location=404), ours.sel(location=404))


def test_januaries_come_back_from_their_means():
    rng = np.random.default_rng(3)
    survival, births = rng.uniform(0.9, 1.0, (30, 2, 12)), rng.uniform(900, 1100, (30, 2))
    migrants, january = rng.normal(0, 5, (2, 12)), [rng.uniform(500, 1000, (2, 12))]
    for ratios, born in zip(survival, births, strict=True):
        at_risk = np.column_stack([born, january[-1][:, :-1]])
        at_risk[:, -1] += january[-1][:, -1]
        january.append(at_risk * ratios + migrants)
    july = (np.array(january[:-1]) + january[1:]) / 2
    for known in (None, migrants):
        np.testing.assert_allclose(january_populations(july, survival, births, known), january)
