"""The fertility stages of a run, on the starter's simulated evidence and on the real files."""

import dataclasses

import numpy as np
import pytest

from wppkit import Run
from wppkit.data import catalogue
from wppkit.errors import InputError, MissingDataError
from wppkit.run.evidence import age_fertility, census_fertility, fertility_inputs, sex_ratio

LESOTHO, MEXICO, SWEDEN, JAPAN = 426, 484, 752, 392


@pytest.fixture(scope="module")
def simulated(starter):
    return Run(starter)


@pytest.fixture(scope="module")
def real(wpp2024):
    return Run(wpp2024)


def test_the_starter_opens_no_file(starter, monkeypatch):
    monkeypatch.setattr(catalogue, "path", lambda name: pytest.fail(f"opened {name}"))
    run = Run(starter)
    assert set(age_fertility.observations(run)["source"]) == {"registration", "survey"}
    assert sex_ratio.observations(run)["location"].nunique() == len(starter.locations)
    assert census_fertility.count(run, MEXICO).source is None
    assert age_fertility.library(run).shape[1] == 45


def test_every_country_has_a_region(real):
    for table in (age_fertility.method(real).regions, sex_ratio.method(real).regions):
        assert fertility_inputs.regions(real, table).notna().all()
    armenia, iraq = sex_ratio.regions(real)[[51, 368]]
    assert (armenia, iraq) == ("Caucasus and Central Asia", "Western Asia")


def test_a_perfect_census_of_a_nearly_closed_country_gives_back_its_tfr(real):
    perfect = census_fertility.simulated_count(real, JAPAN, missed=())
    found = census_fertility.estimate(real, JAPAN, perfect)["tfr"]
    truth = real.data.history["tfr"].sel(location=JAPAN, year=found.index.astype(int).to_numpy())
    np.testing.assert_allclose(found, truth, rtol=0.05)


def test_missed_children_lower_the_latest_years_alone(simulated):
    counts = (census_fertility.simulated_count(simulated, LESOTHO, m) for m in ((0.1, 0.05), ()))
    faulty, perfect = (census_fertility.estimate(simulated, LESOTHO, count) for count in counts)
    np.testing.assert_allclose(faulty["tfr"] / perfect["tfr"], [0.9, 0.95] + [1] * 13)


def test_rwandas_census_reaches_back_through_the_genocide(real):
    census = census_fertility.count(real, "Rwanda")
    found = census_fertility.estimate(real, "Rwanda", census)["tfr"]
    published = real.data.history["tfr"].sel(location=646, year=found.index.astype(int).to_numpy())
    assert 1994 in published["year"]
    assert found.mean() == pytest.approx(published.mean().item(), rel=0.2)


def test_mexicos_census_of_2020_gives_about_the_uns_fertility(real):
    census = census_fertility.count(real, MEXICO)
    found = census_fertility.estimate(real, MEXICO, census)["tfr"]
    published = real.data.history["tfr"].sel(location=MEXICO, year=slice(2005, 2019))
    assert int(census.date) == 2020
    assert found.mean() == pytest.approx(published.mean().item(), rel=0.05)


def test_single_ages_add_up_and_follow_a_register_where_there_is_one(real):
    given = fertility_inputs.rates(real)
    for code in (SWEDEN, LESOTHO):
        tfr = given.sel(location=code, drop=True).sum("age")
        single = age_fertility.by_single_age(real, code, tfr)
        np.testing.assert_allclose(single.sum("age"), tfr, rtol=1e-6)
        assert (single >= 0).all()
        gap = abs(single - given.sel(location=code)).sel(year=slice(1995, 2014)).mean()
        assert gap < (0.001 if code == SWEDEN else 0.01)


def test_outer_ages_without_evidence_stay_out_of_the_spline(real):
    niger = age_fertility.by_single_age(real, 562, real.data.history["tfr"].sel(location=562))
    outer = fertility_inputs.five_year_means(niger).sel(year=2010, age=[10, 50])
    modelled = age_fertility.fit(real)["rate"].sel(location=562, year=2010, quantile=0.5)
    assert (outer < modelled / 2).all()


def test_real_evidence_finds_the_known_inflations(real):
    found = sex_ratio.inflations(real)
    armenia_azerbaijan_china_india_korea = found.loc[[51, 31, 156, 356, 410]]
    assert (armenia_azerbaijan_china_india_korea["probability"] > 0.95).all()
    assert armenia_azerbaijan_china_india_korea["start"].between(1970, 2000).all()
    baselines = sex_ratio.fit(real)["regional_baseline"].sel(quantile=0.5)
    assert baselines.sel(region="Sub-Saharan Africa") == pytest.approx(1.031, abs=0.01)
    assert baselines.sel(region="Eastern Asia") == pytest.approx(1.063, abs=0.01)


def test_a_data_set_without_the_worlds_past_is_refused(starter):
    one_year = dataclasses.replace(starter, population=starter.population.isel(year=[-1]))
    for stage in (age_fertility.fit, sex_ratio.fit):
        with pytest.raises(MissingDataError, match="annual past of the world's countries"):
            stage(Run(one_year))


def test_a_wrong_parameter_is_named():
    run = Run("starter", parameters={"sex_ratio": {"model": {"credible": [1.3, 0.8]}}})
    with pytest.raises(InputError, match=r"sex_ratio.*model\.credible"):
        sex_ratio.method(run)
