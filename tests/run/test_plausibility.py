"""No impossible worlds: the rules that keep a projection plausible, and the run's own checks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wppkit
from wppkit import Run, cli
from wppkit.core import grid
from wppkit.core._simd import packs
from wppkit.data import places
from wppkit.data.own import template
from wppkit.projection.mortality_patterns.method import MortalityMethod
from wppkit.projection.mortality_patterns.pattern import prepare_mortality
from wppkit.projection.mortality_patterns.stepper import project_mortality
from wppkit.projection.plausibility import Failure, of_indicators, of_median_migration
from wppkit.projection.population import summaries
from wppkit.projection.population.country import Paths
from wppkit.projection.population.medians import filtered_medians
from wppkit.projection.population.world import World
from wppkit.run import patterns, plausibility
from wppkit.run.inputs.world_inputs import Draws, flow_pattern

GREECE, PALESTINE = 300, 275


def test_decades_of_emigration_leave_people_of_working_age():
    run = Run("starter")
    draws = Draws(run, [GREECE])
    (country,), (centre,) = draws.world({}).countries, draws.centres()
    path = Paths(centre.tfr, centre.e0, np.full_like(centre.tfr, -0.02))

    def projected(flows):
        alone = World([replace(country, migration=flows)], len(run.years))
        return summaries.keep_whole(alone, [path], np.empty((len(run.years), 0, 1)))

    ours = projected(country.migration)
    assert ours.share_65_plus.max() < 75 and ours.old_age_dependency.max() < 400
    after = ours.population[1:].values
    np.testing.assert_allclose(ours.net_migration[:-1], -0.02 / 0.98 * after, rtol=1e-9)
    assert projected(replace(country.migration, reserve=0.0)).share_65_plus.max() > 90


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_mass_movement_has_the_populations_own_ages(sign):
    flows, before = flow_pattern(Run("starter"), GREECE), np.linspace([90, 80], [30, 20], 131).T

    def moved(rate):
        people, total = packs.repeated(before, 1), np.full(packs.WIDTH, before.sum())
        flows.move(sign * rate * total, people, total, np.empty_like(people))
        return people[0, ..., 0] - before

    there = before + moved(0.02)
    beyond = sign * 0.1 * before.sum() * there / there.sum()
    np.testing.assert_allclose(moved(0.12) - moved(0.02), beyond, atol=1e-9)


def test_the_filter_removes_the_noise_of_a_median_and_keeps_its_course():
    ahead, rng = np.arange(77), np.random.default_rng(1)
    truth = 0.004 * 0.95**ahead + 0.04 * (ahead < 2)
    sample = truth[:, None] + np.array([[[0.06]], [[0.001]]]) * rng.normal(size=(2, 77, 2000))
    low, median, high = np.percentile(sample, [10, 50, 90], axis=-1)
    found = filtered_medians(median, high - low, 2000, 1)
    assert abs(np.diff(median[0, 30:])).max() > 0.003 > 0.0006 > abs(np.diff(found[0, 30:])).max()
    assert abs(found - truth)[0].mean() < 0.6 * abs(median - truth)[0].mean()
    assert abs(found - median)[0, :3].max() < 0.001 and abs(found - median)[1].max() < 1e-5
    shorter = filtered_medians(median[:, :20], (high - low)[:, :20], 2000, 1)
    np.testing.assert_array_equal(shorter, found[:, :20])


@pytest.mark.parametrize("name", ["decline", "lee_carter"])
def test_a_setback_raises_the_death_rates_of_all_ages_alike(name):
    run = Run("starter")
    past = patterns.past_mortality(run, GREECE)
    level = grid.life_expectancy(past.isel(year=[-1])).assign_coords(year=run.years[:1])

    def rise(setback):
        method = MortalityMethod(name=name, family=patterns.fitted_tables.FAMILY, setback=setback)
        pattern = prepare_mortality(past, method, patterns.tables(run), run.years)
        for loss in (40, 15, 5):
            lower = project_mortality(pattern, level - loss)
            assert abs(grid.life_expectancy(lower) - (level - loss)).max() < 0.01
        return (lower / project_mortality(pattern, level)).isel(year=0).sel(age=[0, 40, 80])

    ours, undone = rise("observed"), rise("reversed")
    np.testing.assert_allclose(ours / ours.sel(age=80), 1, atol=0.01)
    assert (undone.sel(age=0) > 1.3 * ours.sel(age=0)).all()


@pytest.mark.parametrize("name", ["decline", "lee_carter"])
def test_a_pandemic_that_spared_infants_goes_on_sparing_them(name):
    run = Run("starter")
    past = patterns.past_mortality(run, GREECE)
    pandemic = (past[-1:] * (1 + 0.6 * (past["age"] >= 50))).assign_coords(year=[2021])
    method = MortalityMethod(name=name, family="Fitted", skip=1, setback="observed")
    history, years = xr.concat([past, pandemic], "year"), np.arange(2022, 2025)
    pattern = prepare_mortality(history, method, patterns.tables(run), years)
    low, normal = (grid.life_expectancy(mx[-1]).drop_vars("year") for mx in (pandemic, past))
    e0 = low + (normal - low) * xr.DataArray([0, 0.5, 1], {"year": years})
    found = project_mortality(pattern, e0)
    assert abs(grid.life_expectancy(found) - e0).max() < 0.01
    young = {"age": slice(95)}
    np.testing.assert_allclose(found[0].sel(young), pandemic[0].sel(young), rtol=0.01)
    np.testing.assert_allclose(found[1].sel(age=0), past[-1].sel(age=0), rtol=0.05)
    plain = project_mortality(replace(pattern, setback=None), 0 * e0 + normal)
    np.testing.assert_allclose(found[2], plain[2], rtol=0.01)
    lanes = xr.concat([e0 + gain for gain in range(11)], "trajectory")
    np.testing.assert_array_equal(project_mortality(pattern, lanes)[..., 0], found)


def test_palestines_infant_mortality_goes_on_from_its_last_estimate(wpp2024):
    theirs = wpp2024.mortality.sel(location=[PALESTINE], year=[2024])
    ours = patterns.death_rates(Run("wpp2024"), grid.life_expectancy(theirs))
    last = wpp2024.mortality.sel(location=PALESTINE, year=2023, age=0)
    np.testing.assert_allclose(ours.sel(age=0).squeeze(), last, rtol=0.2)
    assert 1 / 1.5 < (ours / theirs).sel(age=0).mean() < 1.5


def sound_results():
    variants, years = ["estimate", "medium", "mean", "p10", "p90", "p97.5"], range(2023, 2061)
    coords = {"location": [1, 2], "variant": variants, "year": list(years)}
    ones = xr.DataArray(1.0, coords, list(coords))
    return xr.Dataset(
        {
            "population": ones * xr.DataArray([100, 100, 100, 90, 110, 120], {"variant": variants}),
            "old_age_dependency": 30 * ones,
            "share_65_plus": 20 * ones,
            "infant_mortality": 10 * ones,
        }
    )


@pytest.mark.parametrize(
    ("name", "variant", "year", "value", "expected"),
    [
        ("population", "p97.5", 2040, np.inf, ("infinite", 1)),
        ("old_age_dependency", "mean", 2040, 501, ("dependency", 501)),
        ("old_age_dependency", "p97.5", 2040, 501, None),
        ("share_65_plus", "p97.5", 2040, 81, ("aged", 81)),
        ("infant_mortality", "medium", 2024, 20, ("infant_jump", 2)),
        ("infant_mortality", "medium", 2024, 14, None),
        ("population", "medium", 2030, 121, ("medium_outside", 10)),
        ("population", "medium", 2029, 121, None),
    ],
)
def test_each_check_names_its_place_variant_and_year(name, variant, year, value, expected):
    found = sound_results()
    found[name].loc[2, variant, year] = value
    wanted = (
        [Failure(expected[0], 2, variant, year, pytest.approx(expected[1]))] if expected else []
    )
    assert list(of_indicators(found, 2024, 1)) == wanted


def test_only_late_jumps_in_migration_are_named():
    rates = 0 * sound_results().population.sel(variant=["medium"])
    rates.loc[1, :, 2025], rates.loc[2, :, 2058] = 40, 1.5
    assert list(of_median_migration(rates, 2024, 1)) == [("migration_jump", 2, "medium", 2058, 1.5)]


def test_emigration_that_cannot_be_applied_is_named(tmp_path, capsys):
    template.write(folder := tmp_path / "data")
    command = ["project", "--dataset", str(folder), "--inputs", "given", "--end-year", "2030"]
    command += ["--out", str(out := tmp_path / "out")]
    assert cli.main(command) == 0 and "Check these" not in capsys.readouterr().err
    assert "Every place passes" in (out / "run.txt").read_text()

    run = Run(folder, inputs="given", end_year=2030)
    name, there = run.data.locations.name.iloc[0], run.data.population.isel(year=-1, location=0)
    asked = 3 * float(there.sel(sex="male", age=24))
    rows = pd.MultiIndex.from_product([["female", "male"], range(101)], names=["sex", "age"])
    table = pd.Series(0.0, rows, name="value")
    table["male", 25] = -asked
    table = table.reset_index().assign(location=name, year=run.data.base_year)
    table.to_csv(folder / "migration.csv", index=False)
    assert cli.main(command) == 0
    said = f"were left: {name} (medium, from {run.data.base_year}, up to"
    assert said in capsys.readouterr().err and said in (out / "run.txt").read_text()
    (row,) = plausibility.failures(Run(folder, inputs="given", end_year=2030)).itertuples()
    assert row.check == "unapplied" and row.value == pytest.approx(2 / 3 * asked, rel=0.1)


def test_the_plain_projection_warns_of_it_too(recwarn):
    def project(leaving):
        people = pd.DataFrame(100.0, index=range(101), columns=["female", "male"])
        migrants = pd.DataFrame({"female": [-leaving, 0], "male": [0, 0]}, index=[30, 31])
        return wppkit.project(people, 1e-8 * people, pd.Series(0.1, range(20, 40)), 1.05, migrants)

    project(99.0)
    assert not [one for one in recwarn if "emigrate" in str(one.message)]
    with pytest.warns(UserWarning, match="From the year 0, .* 50 of them do not"):
        project(150.0)


@pytest.mark.parametrize("dataset", ["wpp2024", "wpp2022", "wpp2019", "wpp2012"])
def test_no_two_places_share_a_name(fetched, dataset):
    data = Run(dataset).data
    assert len({places.plain(name) for name in data.names().values()}) == len(data.names())
    assert data.place("Latin America and the Caribbean").code == 904
    if 1830 in data.groups:
        assert data.place("Latin America and the Caribbean (SDG)").code == 1830
