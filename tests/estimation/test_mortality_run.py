"""The mortality stages on real evidence, against WPP 2024, and on the starter, against truth."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit.data.evidence import crises as database
from wppkit.data.evidence import mortality_evidence
from wppkit.errors import InputError, MissingDataError
from wppkit.estimation.mortality import empirical
from wppkit.estimation.mortality.indicators import summarise
from wppkit.run import outlook
from wppkit.run.evidence import adult_mortality, crises, mortality_estimation, mortality_models


@pytest.fixture(scope="module")
def real(fetched):
    return Run("wpp2024")


@pytest.fixture(scope="module")
def simulated():
    return Run("starter")


@pytest.mark.parametrize(("code", "limit"), [(826, 0.3), (352, 0.5)], ids=["UK", "Iceland"])
def test_raw_deaths_and_exposures_give_the_published_life_expectancy(real, code, limit):
    register = mortality_evidence.single_age_registers()[code]
    ours = summarise(empirical.estimate(empirical.Evidence(register)).mx).e0
    gap = ours - mortality_models.life_expectancy(real).sel(location=code)
    assert gap.count() >= 2 * 49
    assert abs(gap).mean() < limit


@pytest.mark.parametrize("country", ["Haiti", "Rwanda", "New Zealand"])
def test_added_crisis_deaths_sum_to_the_database_in_every_year(real, country):
    code = real.place(country).code
    people = mortality_models.person_years(real).sel(location=code)
    added = (crises.excess(real, code) * people).sum(["sex", "age"]).to_series()
    listed = database.events().query("location == @code").groupby("year").deaths.sum()
    assert listed.abs().sum() > 1000
    assert_allclose(added, listed.reindex(added.index, fill_value=0), atol=1e-3)


def test_a_negative_pandemic_excess_leaves_every_rate_positive(real):
    bolivia = real.place("Bolivia").code
    assert crises.excess(real, bolivia).min() < 0
    assert (mortality_estimation.by_empirical_route(real, bolivia).mx > 0).all()


def test_a_partial_return_is_not_taken_for_a_year_of_low_mortality(real):
    malaysia = real.place("Malaysia").code
    deaths = adult_mortality.register(real, malaysia).deaths.sum(["sex", "age"])
    published = real.data.published.deaths.sel(location=malaysia, variant="medium")
    assert deaths.size >= 9
    assert (deaths / published).min() > 0.85


def test_no_country_is_matched_to_the_life_expectancy_that_the_un_published(real):
    haiti = real.place("Haiti").code
    assert mortality_evidence.un_choices()[haiti]["model"]["inputs"] == ["e0"]
    assert mortality_estimation.choices(real, haiti).model.inputs == ("q0_5", "q15_45")


def test_a_country_without_a_register_is_named(real):
    with pytest.raises(MissingDataError, match="no registered deaths by age and sex for Somalia"):
        mortality_estimation.by_empirical_route(real, real.place("Somalia").code)


def test_the_empirical_route_removes_most_of_a_simulated_register_s_bias(simulated):
    code = simulated.place("Mexico").code
    steps = mortality_estimation.by_empirical_route(simulated, code).life_expectancy()
    error = abs(steps - summarise(mortality_estimation.benchmark(simulated, code)).e0)
    before, after = error.mean(["sex", "year"])[[0, -1]]
    assert before > 2
    assert after < 0.6


def test_a_user_s_pattern_decides_who_dies():
    shape = {"ages": [0], "female": [1], "male": [3]}
    run = Run("starter", parameters={"mortality_estimation": {"crises": {"own": {"mine": shape}}}})
    cell = {"location": run.place("Kenya").code, "year": 2020}
    mx, people = run.data.mortality.sel(cell), run.data.population.sel(cell)
    excess = crises.add_crisis(run, mx, people, 50_000, "mine") - mx
    assert_allclose((excess * people).sum(), 50_000, rtol=1e-4)
    assert_allclose(excess.sel(sex="male")[:90] / excess.sel(sex="female")[:90], 3, rtol=1e-3)
    with pytest.raises(InputError, match="Did you mean 'flood'"):
        crises.add_crisis(run, mx, people, 1, "flod")


def test_a_group_is_shown_by_its_largest_member(simulated):
    _, place, _ = outlook.example(simulated, simulated.place("Africa"), "Iceland")
    assert place.name == "Nigeria"


def test_a_small_country_s_chance_deaths_of_children_do_not_set_its_life_expectancy(simulated):
    iceland = simulated.place("Iceland").code
    rates = (mortality_estimation.by_model_route, mortality_estimation.benchmark)
    ours, truth = (summarise(of(simulated, iceland)) for of in rates)
    assert abs(ours.e0 - truth.e0).max() < 2.5
    boys, girls = (truth.q0_5.sel(sex=sex, year=2020) for sex in ("male", "female"))
    steady = adult_mortality.under_five(simulated).q0_5.sel(location=iceland, year=2020)
    assert boys / girls > 3 and steady.sel(sex="male") / steady.sel(sex="female") < 2
    assert_allclose(steady.mean(), (boys + girls) / 2)


def test_perus_deaths_are_corrected_by_the_completeness_of_its_own_register(real):
    """Its register holds about 0.6 of the deaths. The 0.95 of another series does not fit it."""
    shares = mortality_estimation.evidence(real, 604).completeness
    assert 0.55 < shares.sel(year=slice(2015, 2019)).mean() < 0.7


def test_the_routes_are_joined_without_a_step():
    years, ages = np.arange(1950, 2021), np.arange(3)
    coords = {"sex": ["female"], "year": years, "age": ages}
    model = xr.DataArray(np.full((1, len(years), 3), 0.01), coords)
    joined = empirical.join_routes(2 * model.sel(year=slice(1990, 2010)), model)[0, :, 0]
    assert joined.sel(year=[1990, 2010]).values.tolist() == [0.02, 0.02]
    assert joined.sel(year=1950) == pytest.approx(0.01 * 2 ** np.exp(-1))
    assert joined.sel(year=2011) == pytest.approx(0.01 * 2 ** np.exp(-1 / 40))
