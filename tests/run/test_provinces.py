"""Internal migration, and provinces that add up to their nation."""

import numpy as np
import pandas as pd
import provinces_folder
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from provinces_folder import FLOWS, SIZES

from wppkit import Run
from wppkit.core import moves
from wppkit.data.evidence import provinces as examples
from wppkit.errors import InputError
from wppkit.run import provinces, results, scenarios, what_if, world
from wppkit.run.exports import tables
from wppkit.run.validation import provinces as study

NAMES = list(SIZES)


def folder_with(path, flows=FLOWS, **options):
    provinces_folder.write(path, **options)
    flows.to_csv(path / "internal_migration.csv", index=False)
    return path


def of(found, run, *names):
    return found.sel(location=[run.place(name).code for name in names])


def random_moves(seed, places=4, ages=80):
    """People, and all their moves by sex and age under rates that are alike within a stage."""
    rng = np.random.default_rng(seed)
    people = rng.uniform(1e7, 2e7, (places, 2, ages))
    stage = np.searchsorted(moves.STAGES, np.arange(ages), side="right") - 1
    rates = rng.uniform(0, 0.1, (places, places, 2, len(moves.STAGES)))[..., stage]
    rates *= (rng.random((places, places)) < 0.7 * (1 - np.eye(places)))[..., None, None]
    counts = rates * people[:, None]
    at = np.nonzero(counts)
    flows = pd.DataFrame(dict(zip(["origin", "destination", "sex", "age"], at, strict=True)))
    return people, rates, flows.assign(width=1.0, value=counts[at])


@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_known_rates_are_recovered_and_move_other_people_as_the_matrix_does(seed):
    people, rates, flows = random_moves(seed)

    def after(persons):
        return persons + np.einsum("odsx,osx->dsx", rates, persons) - rates.sum(axis=1) * persons

    others = np.random.default_rng(seed + 1).uniform(0, 1000, people.shape)
    fitted = moves.fit(flows, np.arange(4), people)
    np.testing.assert_allclose(fitted.after(others), after(others), rtol=1e-4, atol=1e-3)
    np.testing.assert_allclose(fitted.after(others).sum(axis=0), others.sum(axis=0), rtol=1e-12)
    from_the_end = moves.fit_to_past(flows, np.arange(4), after(people))
    np.testing.assert_allclose(from_the_end.leaving, rates.sum(axis=1), rtol=1e-3, atol=1e-6)


def test_one_mover_among_few_people_empties_no_cohort():
    people = np.full((2, 2, 80), 1000.0)
    people[0, 0, 70] = 1
    flows = pd.DataFrame(
        {"sex": [0, 2], "age": [70, 0], "width": [1, np.inf], "value": [1.0, 2000]}
    )
    flows = pd.concat(
        [flows.assign(origin=0, destination=1), flows[1:].assign(origin=1, destination=0)]
    )
    fitted = moves.fit(flows, np.arange(2), people)
    assert fitted.leaving[0, 0, 70] < 0.05
    assert (fitted.leaving[0] * people[0]).sum() == pytest.approx(2001)


def test_given_flows_are_met_and_then_follow_the_people(tmp_path):
    stopped = pd.concat([FLOWS, FLOWS.assign(year=2060, value=0.0)])
    run = Run(
        folder_with(tmp_path, stopped), inputs="given", scenarios=["medium", "zero_migration"]
    )
    found = provinces.migration(run)
    medium = of(found.sel(variant="medium"), run, *NAMES)
    np.testing.assert_allclose(medium.departures.sel(year=2020), [900, 300, 450], rtol=1e-9)
    np.testing.assert_allclose(medium.arrivals.sel(year=2020), [750, 900, 0], atol=1e-6)
    np.testing.assert_allclose(medium.net_internal.sum("location"), 0, atol=1e-6)
    np.testing.assert_allclose(medium.net_international.sel(year=2030), [200, -50, 0], atol=1e-6)
    east = of(scenarios.indicators(run, "medium"), run, "East").population[0]
    assert east.sel(year=2059) < 0.5 * east[0] and medium.departures[2].sel(year=2059) < 225
    assert not medium.departures.sel(year=slice(2060, None)).any()
    np.testing.assert_allclose(found.sel(variant="zero_migration").to_dataarray(), 0, atol=1e-6)


def test_more_leavers_than_people_and_moves_to_the_nation_are_refused(tmp_path):
    run = Run(folder_with(tmp_path, FLOWS.assign(value=5e4)), inputs="given")
    with pytest.raises(InputError, match="50,000 people a year leave East"):
        provinces.migration(run)
    folder_with(tmp_path, FLOWS.replace("South", "Whole"), nation="Whole")
    with pytest.raises(InputError, match="moves to or from Whole"):
        Run(tmp_path, inputs="given", nation="Whole").place("North")


@pytest.mark.parametrize("name", ["medium", "high", "momentum"])
def test_every_event_of_a_scenario_adds_up_to_the_nation(tmp_path, name):
    run = Run(folder_with(tmp_path, nation="Whole"), inputs="given", nation="Whole", end_year=2050)
    found = scenarios.inputs(run, name).project()
    parts, whole = of(found, run, *NAMES).sum("location"), of(found, run, "Whole").sum("location")
    for event in ("population", "births", "newborn", "deaths"):
        np.testing.assert_allclose(parts[event], whole[event], rtol=1e-6, atol=1e-6, err_msg=event)
    net = [part.migration.sum(["sex", "age"]) for part in (parts, whole)]
    np.testing.assert_allclose(*net, atol=1e-4)
    alone = scenarios.projection(run.replace(nation=None), name, "Whole")
    np.testing.assert_allclose(whole.population, alone.population, rtol=1e-12)
    north, south = (
        of(found, run, "North", "South").mortality.sel(year=2040, age=60).transpose("location", ...)
    )
    np.testing.assert_allclose(south / north, 1.3)


@pytest.fixture(scope="module", params=[None, "Whole"])
def modelled(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("modelled")
    folder_with(path, FLOWS.assign(year=2019), nation=request.param, rated=2019)
    options = {"method": "starter", "trajectories": 30, "end_year": 2040, "scenarios": ["medium"]}
    return Run(path, nation=request.param, **options)


def test_internal_migration_sums_to_zero_in_every_trajectory(modelled):
    run = modelled
    found = provinces.migration(run)
    np.testing.assert_allclose(of(found, run, "All places").net_internal, 0, atol=1e-3)
    north = of(found, run, "North").sel(year=2020, variant=["medium", "p50"])
    np.testing.assert_allclose(north.departures, 900, rtol=0.03)
    np.testing.assert_allclose(north.arrivals, 750, rtol=0.03)
    late = of(found, run, "South").departures.sel(year=2040)[0]
    assert 300 < late.sel(variant="p10") < late.sel(variant="p90")
    assert world.summary(run).attrs["open_accounts"] < 1e-9
    again = world.trajectories(run, "East").population
    np.testing.assert_allclose(again, world.series(run, "population", "East"), rtol=1e-6)


def test_the_medium_counts_internal_migration_once(modelled):
    net = of(provinces.migration(modelled), modelled, "East").net_international[0].sel(year=2021)
    assert abs(net.sel(variant="medium") - net.sel(variant="p50")) < 50


@pytest.mark.parametrize("modelled", ["Whole"], indirect=True)
def test_every_event_of_a_trajectory_adds_up_to_the_nation(modelled):
    run, free = modelled, modelled.replace(nation=None)
    for name in ("population", "births", "deaths", "net_migration"):
        parts = sum(world.series(run, name, place) for place in NAMES)
        whole = world.series(run, name, "Whole")
        np.testing.assert_allclose(parts, whole, rtol=1e-6, atol=1e-3, err_msg=name)
        np.testing.assert_allclose(whole, world.series(free, name, "Whole"), rtol=1e-6, atol=1e-3)
    assert world.summary(run).attrs["missed_e0"] < 0.01
    net = provinces.migration(run).net_international.sel(year=2040)
    widths = net.sel(variant="p90") - net.sel(variant="p10")
    assert of(widths, run, *NAMES).max() < of(widths, run, "Whole")[0]


def test_the_results_have_the_moves(tmp_path):
    run = Run(folder_with(tmp_path / "data"), inputs="given", end_year=2030, scenarios=["medium"])
    results.write(run, tmp_path / "out")
    keys = ["location", "variant", "year"]
    moved = pd.read_csv(tmp_path / "out/moves.csv", index_col=keys)
    net = pd.read_csv(tmp_path / "out/indicators.csv", index_col=keys).net_migration
    assert moved.loc["All places", "medium", 2020].departures == 1650
    both = moved.net_internal + moved.net_international
    np.testing.assert_allclose(both, net[moved.index], atol=0.002)


def errors_after_ten_years(example, flows):
    projected = study.totals(example, study.from_year(example, 2008, flows)).loc[2018]
    counted = example.people.sel(year=2018).sum(["sex", "age"]).to_series()
    assert projected.sum() == pytest.approx(counted.sum(), rel=1e-4)
    return (projected / counted - 1).abs()


def test_icelands_regions_are_closer_to_2018_with_the_moves_before_2008(fetched):
    iceland = examples.iceland()
    assert iceland.people.sel(year=2018).sum() == 348_450  # as Statistics Iceland published it
    assert set(iceland.flows.origin) == set(iceland.people.location.data)
    moving = errors_after_ten_years(iceland, iceland.flows.query("year < 2008"))
    assert moving.mean() < 0.5 * errors_after_ten_years(iceland, None).mean()


def test_simulated_provinces_are_followed_by_their_own_later_moves():
    made = examples.simulated()
    assert errors_after_ten_years(made, made.flows.query("year >= 2008")).max() < 0.02


def compared(run, **changes):
    found = what_if.compare_all(run.replace(what_if=changes))
    return found.sel(variant="mean" if "mean" in found.variant else "medium")


def what_ifs_reach_the_linked_places(run):
    """More births in the East, which only sends people, and then more in the nation."""
    named = ["East", *filter(None, [run.settings.nation])]
    asking = run.replace(indicators={"all": {"ages": "0+"}}, countries=named)
    found = compared(asking, East={"tfr": {2021: 6}})
    own = of(found, run, *named)
    np.testing.assert_allclose(own.own.sel(indicator="all"), own.population, rtol=1e-5)
    usual = tables.indicators(run).population.sel(variant=found.variant.item(), year=found.year)
    baseline = found.population.sel(case="baseline")
    np.testing.assert_allclose(baseline, usual.sel(location=found.location), rtol=1e-6)
    gain = found.difference.isel(year=-1)
    assert (of(gain, run, *NAMES) > [100, 1, 1000]).all()
    np.testing.assert_allclose(of(gain, run, *NAMES).sum(), of(gain, run, "All places"), rtol=1e-6)
    closed = compared(run, North={"net_migration": {2021: 0}, "uncertain": False})
    net = of(closed.net_migration, run, "North").sel(case="what_if", year=2021)
    internal = of(provinces.migration(run).net_internal, run, "North").sel(year=2021)
    np.testing.assert_allclose(net, internal.sel(variant=found.variant.item()), atol=5)
    if run.settings.nation:
        np.testing.assert_allclose(of(gain, run, "Whole"), of(gain, run, "All places"))
        found = compared(run, Whole={"tfr": {2021: 6}})
        assert (of(found.difference.isel(year=-1), run, *NAMES) > 1000).all()
        for name in ("population", "births", "deaths"):
            parts = of(found[name], run, *NAMES).sum("location", skipna=False)
            np.testing.assert_allclose(parts, of(found[name], run, "Whole")[0], rtol=1e-6)


def test_what_ifs_on_trajectories_reach_the_linked_places(modelled):
    what_ifs_reach_the_linked_places(modelled)


@pytest.mark.parametrize("nation", [None, "Whole"])
def test_what_ifs_on_given_rates_reach_the_linked_places(tmp_path, nation):
    options = {"inputs": "given", "end_year": 2040, "scenarios": ["medium"], "method": "starter"}
    run = Run(folder_with(tmp_path, nation=nation), nation=nation, **options)
    what_ifs_reach_the_linked_places(run)
    recount = compared(run, East={"base": {"year": 2030, "total": 30_000}})
    assert of(recount.population, run, "East").sel(case="what_if", year=2030) == pytest.approx(3e4)
    assert of(recount.difference, run, "North").sel(year=2031) > 100
