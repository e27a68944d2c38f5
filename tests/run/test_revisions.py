"""The earlier revisions on their own data, against what the UN published."""

import numpy as np
import pytest
import xarray as xr

from wppkit import Run
from wppkit.config import parameters
from wppkit.core import grid
from wppkit.errors import InputError
from wppkit.run import e0, patterns, population_alignment, scenarios, tfr
from wppkit.run.earlier import covid_recovery, migration_assumptions, revisions
from wppkit.run.inputs import world_inputs

EARLIER = revisions.NAMES[:-1]
KENYA, LESOTHO, NIGERIA = 404, 426, 566


@pytest.fixture(scope="module")
def given(fetched):
    return {name: Run(name, inputs="given") for name in EARLIER}


@pytest.mark.parametrize(("name", "count"), list(zip(EARLIER, (8, 1, 9, 10), strict=True)))
def test_a_revision_names_its_scenarios_when_asked_for_another(name, count):
    run = Run("starter", method=name, scenarios=["no_fertility_below_18"])
    assert len(scenarios.available(run)) == count
    with pytest.raises(InputError, match=f"{name} has no scenario .* It has: medium"):
        scenarios.chosen(run)


@pytest.mark.parametrize("name", EARLIER)
def test_every_method_is_valid_on_the_starter_and_keeps_its_years(name):
    run = Run("starter", method=name)
    assert tfr.method(run).centre == e0.parameters(run).centre == "p50"
    assert e0.parameters(run).excluded_years == ()
    assert not world_inputs.models_migration(run)
    counts = migration_assumptions.counts(run)
    assert abs(counts.sum(["location", "sex", "age"])).max() < 1


def test_a_revisions_table_of_countries_replaces_the_later_one():
    limits = [parameters.revision(n)["life_expectancy"]["upper_limits"] for n in EARLIER]
    assert list(map(len, limits)) == [0, 0, 20, 43]
    crises = [parameters.revision(n)["life_expectancy"]["crises"] for n in EARLIER]
    assert list(map(len, crises)) == [0, 0, 20, 1]


@pytest.mark.parametrize("scenario", ["medium", "high", "low"])
@pytest.mark.parametrize(("name", "median"), [("wpp2012", 0.3), ("wpp2019", 1), ("wpp2022", 1)])
def test_the_published_rates_give_back_the_published_populations(given, name, median, scenario):
    miss = abs(revisions.against_published(given[name], scenario))
    assert miss.sel(location=900) < 0.5
    assert miss[1:].median(skipna=False) < median


def test_the_base_populations_are_the_published_ones(given):
    totals = [float(given[name].data.population[:, -1].sum()) / 1e6 for name in EARLIER]
    np.testing.assert_allclose(totals, [6915, 6915, 7794, 7942], atol=1)


def test_the_groups_of_table_s1_give_back_the_published_ones(given):
    data = given["gerland2014"].data
    people = data.population[:, -1].sum(["sex", "age"])
    for code in (901, 902, 921, 934, 941, 947, 948):
        theirs = data.published.population.sel(location=code, variant="medium", year=2010)
        ours = people.sel(location=list(data.groups[code].members)).sum()
        assert float(ours / theirs) == pytest.approx(1, abs=1e-3)
    income = [code for group in range(1500, 1504) for code in data.groups[group].members]
    assert len(income) == len(set(income))
    assert NIGERIA in data.place("Lower-middle-income countries").members


def test_the_published_world_has_summed_events_and_not_weighted_means(given):
    run, where = given["wpp2019"], {"location": 900, "year": 2050}
    theirs = float(run.data.published.tfr.sel(where).sel(variant="medium"))
    summed = scenarios.indicators(run, "medium")
    assert float(summed.tfr.sel(where)) == pytest.approx(theirs, abs=0.002)
    means = scenarios.indicators(run.with_parameters({"group_means": True}), "medium")
    own = summed.sel(location=run.data.locations.index.to_numpy(), year=2050)
    expected = np.average(own.tfr, weights=own.population_female)
    assert float(means.tfr.sel(where)) == pytest.approx(expected)
    assert abs(expected - theirs) > 0.05


@pytest.mark.parametrize(
    ("name", "fertility", "mortality"), [("wpp2019", 0.01, 0.03), ("wpp2012", 1.0, 0.15)]
)
def test_a_five_year_method_gives_back_its_age_patterns(given, name, fertility, mortality):
    run = given[name]
    where = {"location": run.data.locations.index[::6].to_numpy(), "year": run.years}
    fx, mx = run.data.fertility.sel(where), run.data.mortality.sel(where)
    points = 100 * abs(patterns.birth_rates(run, 5 * fx.sum("age")) - fx) / fx.sum("age")
    assert points.mean(["year", "age"]).median() < fertility
    ratio = patterns.death_rates(run, grid.life_expectancy(mx)) / mx
    assert abs(np.log(ratio.sel(age=slice(95)))).mean(["year", "sex", "age"]).median() < mortality


def test_2012_takes_hiv_mortality_as_published_and_gerland_uses_lee_carter(given):
    run = given["wpp2012"]
    listed = run.revision["published_life_expectancy"]
    assert len(listed) == 39
    mx = run.data.mortality.sel(location=[LESOTHO], year=run.years)
    np.testing.assert_allclose(patterns.death_rates(run, grid.life_expectancy(mx)), mx, rtol=1e-4)
    methods = [patterns.mortality_method(given["gerland2014"], c) for c in run.data.locations.index]
    assert {method.name for method in methods} == {"lee_carter"}
    assert sum(method.return_to_before is not None for method in methods) == 39


def test_the_pandemics_age_pattern_fades_by_the_year_of_recovery(given):
    run = given["wpp2022"]
    years = covid_recovery.years_to_recover(run)
    code = int(years.index[years == 3][0])
    assert e0.parameters(run).crisis(code, 2021).recovery_year == 2025
    assert e0.parameters(run).crisis(392, 2021).recovery_year == 2022
    path = grid.life_expectancy(run.data.mortality.sel(location=[code], year=slice(2022, 2026)))
    without = run.with_parameters({"covid_vaccination_file": None})
    gap = abs(np.log(patterns.death_rates(run, path) / patterns.death_rates(without, path)))
    gap = gap.mean(["location", "sex", "age"]).to_numpy()
    assert gap[0] > gap[1] > gap[2] > 1e-3 > gap[3]


def test_the_rule_for_migration_is_near_the_analysts_choices(given):
    run = given["wpp2019"]
    theirs = run.data.migration.sum(["sex", "age"])
    assert xr.corr(migration_assumptions.totals(run), theirs, "location").min() > 0.8
    by_rule = run.with_parameters({"migration_assumptions": {"source": "rule"}})
    assert not migration_assumptions.counts(by_rule).equals(run.data.migration)
    for published in (run, by_rule.replace(align=True)):
        assert migration_assumptions.counts(published).equals(run.data.migration)


def test_hiv_model_life_tables_are_near_the_estimates_of_2019(given):
    run = given["wpp2019"]
    assert revisions.hiv_life_table(run, run.place("Japan")) is None
    model = revisions.hiv_life_table(run, run.place(LESOTHO))
    theirs = run.data.mortality.sel(location=LESOTHO, year=2015)
    np.testing.assert_allclose(grid.life_expectancy(model), grid.life_expectancy(theirs), atol=1e-5)
    north = patterns.tables(run).life_tables.mx.sel(family="CD_North", sex="female", level=57.5)
    adults = {"age": slice(25, 45)}
    hiv, plain = (abs(np.log(m / theirs[0]).sel(adults)).mean() for m in (model[0], north))
    assert hiv < 0.6 * plain


def test_two_grids_differ_by_the_sum_of_their_causes(given):
    old, new = given["wpp2019"], given["wpp2022"]
    place = new.place(KENYA)
    parts = revisions.attribute(old, new, place).to_array().sum("variable")
    whole = revisions.midyear_population(new, place) - revisions.midyear_population(old, place)
    np.testing.assert_allclose(parts, whole.sel(year=parts.year), rtol=1e-5)
    with pytest.raises(InputError, match="must both project Tuvalu"):
        revisions.attribute(old, new, new.place("Tuvalu"))


def test_annual_results_pass_through_the_five_year_ones(given):
    run = given["wpp2019"]
    place = run.place(KENYA)
    annual, periods = revisions.annual(run, place), scenarios.of_place(run, "medium", place)
    np.testing.assert_allclose(annual.population.sel(year=periods.year), periods.population)
    assert annual.by_age.shape == (151, 2, 101)
    assert float(annual.tfr.sel(year=[2052, 2053]).mean()) == pytest.approx(
        float(periods.tfr.sel(year=2050)), abs=0.01
    )


def test_gerlands_alignment_puts_the_median_on_the_published_total(given):
    run = given["gerland2014"].replace(align=True)
    assert population_alignment.is_asked(run)
    assert not population_alignment.is_asked(given["wpp2012"].replace(align=True))
    theirs = run.data.published.population.sel(variant="medium", location=[900, KENYA], year=[2100])
    names = ("population", "population_july", "population_female", "population_male")
    medians = xr.Dataset(dict.fromkeys(names, 1.1 * theirs.drop_vars("variant")))
    medians["by_age"] = 0 * medians.population.expand_dims(sex=["female", "male"], age=[0, 5])
    paths = medians[["population"]] + xr.DataArray([-1e6, 0, 2e6], dims="trajectory")
    found = population_alignment.shifted(paths, population_alignment.shifts(run, medians))
    np.testing.assert_allclose(found.population, theirs.to_numpy()[..., None] + [-1e6, 0, 2e6])
