"""The starter on the 1×1 grid keeps the figures that it was made from."""

import numpy as np
import pytest
import xarray as xr

from wppkit import Run
from wppkit.data import dataset
from wppkit.data.revisions import starter as reader
from wppkit.run import estimates


def test_it_is_small_and_whole(starter):
    assert reader._FILE.stat().st_size < 4e6 and len(starter.locations) == 187
    for table in (starter.population, starter.mortality, starter.fertility, starter.sex_ratio):
        assert np.isfinite(table).all() and table.min() >= 0
    assert abs(starter.migration.sum(["location", "sex", "age"])).max() < 1e-3


def test_only_observed_life_tables_are_history(starter):
    history = starter.history.sel(location=404)
    assert history.e0_female.dropna("year").year.values.tolist() == list(range(1950, 2021, 10))
    assert history.tfr.notnull().all() and history.migration_rate.notnull().all()


def test_fertility_keeps_the_shape_of_its_five_year_rates(starter):
    source = (reader._source().fertility / 1e5).rename(mother_age="age")
    grouped = starter.fertility.coarsen(age=5, coord_func="min").mean()
    shares = [rates / rates.sum("age") for rates in (grouped, source)]
    np.testing.assert_allclose(*shares, atol=1e-9)
    np.testing.assert_allclose(*(r.sel(year=slice(2021, None)) for r in (grouped, source)), 0, 1e-9)


def test_the_births_of_2020_are_those_of_wpp_2024(starter):
    ours = estimates.indicators(Run(starter)).births.sel(year=2020)
    error = abs(ours / starter.published.births.sel(variant="medium", year=2020) - 1)
    assert error.median() < 0.003 and error.max() < 0.05


def test_no_projected_value_of_the_uns_reaches_what_the_models_start_from(starter):
    source = reader._source()
    for name, values in source.items():
        for dim in {"decade", "year"} & set(values.dims):
            by_sex = xr.where(values.sex == "male", 1.3, 0.8) if "sex" in values.dims else 0.8
            source[name] = values.where(values[dim] <= 2020, by_sex * values)
    other, past = dataset.unpack(reader._arrays(source)), {"year": slice(2020)}
    for name in ("population", "sex_ratio", "history"):
        xr.testing.assert_allclose(other[name], getattr(starter, name), rtol=1e-12)
    for name in ("mortality", "fertility"):
        xr.testing.assert_allclose(other[name].sel(past), getattr(starter, name).sel(past))
        assert not np.allclose(other[name], getattr(starter, name))


def test_it_knows_the_size_of_the_countries_that_it_lacks():
    people = reader.latest_populations()
    assert len(people) == 236 and people.sum() == pytest.approx(7_840_953_000, rel=1e-4)


def test_it_is_near_the_full_data(starter, wpp2024):
    def errors(name):
        return abs(starter.history[name] - wpp2024.history[name])

    ours, theirs = (
        data.population.sel(year=2021).sum(["sex", "age"]) for data in (starter, wpp2024)
    )
    assert abs(ours / theirs - 1).median() < 0.003
    assert (errors("population") / wpp2024.history.population).quantile(0.9) < 0.01
    assert errors("e0_female").median() < 0.05
    assert errors("tfr").sel(year=2020).quantile(0.9) < 0.05
    assert errors("migration_rate").median() < 0.001
