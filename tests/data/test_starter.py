"""The starter on the 1×1 grid keeps the figures that it was made from."""

import numpy as np
import xarray as xr

from wppkit.data.revisions import starter as reader


def test_it_is_small_and_whole(starter):
    assert reader._FILE.stat().st_size < 4e6 and len(starter.locations) == 187
    for table in (starter.population, starter.mortality, starter.fertility, starter.sex_ratio):
        assert np.isfinite(table).all() and table.min() >= 0
    assert abs(starter.migration.sum(["location", "sex", "age"])).max() < 1e-3


def test_only_observed_years_are_history(starter):
    history = starter.history.sel(location=404)
    assert history.e0_female.dropna("year").year.values.tolist() == list(range(1950, 2021, 10))
    assert history.tfr.notnull().all()


def test_fertility_keeps_its_five_year_rates(starter):
    source = xr.load_dataset(reader._FILE, engine="h5netcdf").fertility / 1e5
    np.testing.assert_allclose(starter.fertility.coarsen(age=5).mean(), source, atol=1e-9)


def test_it_is_near_the_full_data(starter, wpp2024):
    ours, theirs = (
        data.population.sel(year=2021).sum(["sex", "age"]) for data in (starter, wpp2024)
    )
    assert abs(ours / theirs - 1).median() < 0.003
    assert abs(starter.history.e0_female - wpp2024.history.e0_female).median() < 0.05
