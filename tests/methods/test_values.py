"""The front against cases worked by hand, identities, and parameters that it must recover."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import wppkit
from wppkit.core import life_tables as released_tables
from wppkit.core import projection
from wppkit.errors import InputError
from wppkit.estimation.census import heaping
from wppkit.methods import census, fertility, graduation, life_tables, migration, mortality
from wppkit.methods import population as stable

AGE = np.arange(101)
MX = pd.Series(0.03 * np.exp(-1.5 * AGE) + 5e-4 + 4e-5 * np.exp(0.092 * AGE)).rename_axis("age")
FX = pd.Series(0.18 * np.exp(-(((np.arange(15, 50) - 28) / 8) ** 2)), range(15, 50))


def inputs(width):
    mx = MX if width == 1 else life_tables.abridge(MX, "female")
    people = pd.Series(1000.0 - 9 * AGE, AGE)[::width]
    tables = (pd.DataFrame({"male": 1.2 * one, "female": one}) for one in (people, mx))
    return *tables, FX.groupby(FX.index // width * width).mean()


@pytest.mark.parametrize("width", [1, 5])
@pytest.mark.parametrize("column", ["qx", "lx"])
@pytest.mark.parametrize("first", [0, 60])
def test_a_table_is_rebuilt_from_its_own_column(width, column, first):
    table = wppkit.life_table(inputs(width)[1]["male"].loc[first:], "male")
    given = {column: table.set_index("age")[column], "sex": "male"}
    exact = wppkit.life_table(**given, open_life_expectancy=table["ex"].iloc[-1])
    assert_allclose(exact, table, rtol=1e-9)
    assert wppkit.life_table(**given)["ex"][0] == pytest.approx(table["ex"][0], abs=0.01)


@pytest.mark.parametrize(("width", "first"), [(1, 1), (1, 65), (5, 1), (5, 5), (5, 65)])
def test_a_later_first_age_gives_the_end_of_the_whole_table(width, first):
    mx = inputs(width)[1]["female"]
    whole = wppkit.life_table(mx, "female").query("age >= @first")
    part = wppkit.life_table(mx.loc[first:], "female")
    assert_allclose(part["ex"], whole["ex"], atol=1e-3)
    assert part["lx"][0] == pytest.approx(100_000)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "exactly one"),
        ({"mx": MX, "qx": MX}, "exactly one"),
        ({"qx": 1000 * MX}, "not per 1,000"),
        ({"qx": [0.1, 1, 0.2, 1]}, "Nobody survives age 1"),
        ({"lx": [100, 90, 95]}, "at age 2"),
        ({"lx": [100, 90, 80]}, "needs `open_life_expectancy`"),
    ],
)
def test_impossible_columns_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        wppkit.life_table(sex="male", **given)


def test_several_schedules_give_a_table_each():
    rates = inputs(5)[1]
    alone = wppkit.life_table(rates["male"], "male")
    pd.testing.assert_frame_equal(wppkit.life_table(rates).loc["male"], alone)
    array = xr.DataArray(rates, dims=["age", "sex"]).expand_dims(year=[2020, 2010])
    assert_allclose(wppkit.life_table(array)["ex"].sel(sex="male", year=2010), alone["ex"])


def test_the_released_paths_read_labels_and_sexes():
    counts = pd.Series(100.0 + 100 * (AGE % 5 == 0), AGE)
    for given in (counts[::-1], counts.loc[13:], counts.set_axis(AGE + 500), counts.tolist()):
        assert heaping.whipple(given) == pytest.approx(5 * 200 / 600)
    with pytest.raises(InputError, match="age 5 follows 0"):
        heaping.whipple(counts[::5])
    a0 = released_tables.infant_separation
    assert a0(0.02, "female") == a0(0.02, 0) == pytest.approx(0.04667 + 3.88089 * 0.02)
    assert a0(pd.Series({2000: 0.02}), "male")[2000] == pytest.approx(0.14929 - 1.99545 * 0.02)
    rows = released_tables.life_table(MX.set_axis(AGE + 500), "male")
    pd.testing.assert_frame_equal(rows, wppkit.life_table(MX, "male"))


def test_the_engine_takes_one_sex_ratio_and_names_what_it_cannot_take():
    people, mx = (xr.DataArray(table, dims=["age", "sex"]) for table in inputs(1)[:2])
    given = [people, mx.expand_dims(year=[2020]), xr.DataArray(FX, dims="age"), 1.05]
    girls, boys = projection.project(*given)["newborn"][0]
    assert boys / girls == pytest.approx(1.05)
    for position in range(4):
        with pytest.raises(InputError):
            projection.project(*given[:position], 105, *given[position + 1 :])


def test_a_projection_worked_by_hand():
    people = pd.DataFrame(100.0, range(41), ["female", "male"])
    movers = pd.DataFrame({"female": [0, 0], "male": [5, -3]}, [30, 31])
    births = pd.Series(0.1, range(20, 30))
    result = wppkit.project(people, 0 * people, births, 1.5, movers, steps=2, first_year=2020)
    after = result.population.sel(year=2021)
    assert result.population.dims == ("year", "sex", "age")
    assert after.sel(age=0).values.tolist() == pytest.approx([40, 60])
    assert after.sel(sex="male", age=[29, 30, 31]).values.tolist() == pytest.approx([100, 105, 97])
    assert result["year"].values.tolist() == [2020, 2021, 2022]


def test_rates_by_year_and_variant_are_followed():
    people, mx, fx = inputs(5)
    factor = xr.DataArray([[1, 1], [1, 0.5]], {"year": [2020, 2025], "variant": ["same", "low"]})
    result = wppkit.project(people, mx, xr.DataArray(fx, dims="age") * factor).population
    constant = wppkit.project(people, mx, fx, steps=2).population
    assert_allclose(result.sel(variant="same"), constant)
    assert result.sel(variant="low", year=2030, age=0).sum() == pytest.approx(
        float(constant.sel(year=10, age=0).sum()) / 2
    )
    with pytest.raises(InputError, match="no values for 2030"):
        wppkit.project(people, mx, xr.DataArray(fx, dims="age") * factor, steps=3)


@pytest.mark.parametrize("width", [1, 5])
def test_the_leslie_matrix_is_the_projection_and_solves_lotkas_equation(width):
    people, mx, fx = inputs(width)
    women = wppkit.project(people, mx, fx, steps=400 // width).population.sel(sex="female")
    matrix = stable.leslie_matrix(mx["female"], fx)
    assert_allclose(matrix.to_numpy() @ women[0].values, women[1], rtol=1e-10)
    assert_allclose(stable.stable_population(matrix), women[-1] / women[-1].sum(), rtol=1e-3)
    lived = wppkit.life_table(MX, "female", radix=1)["Lx"]
    lotka = (
        np.exp(-stable.growth_rate(matrix) * (FX.index + 0.5)) * FX / 2.05 * lived[15:50]
    ).sum()
    assert lotka == pytest.approx(1, abs=2e-3)


@pytest.mark.parametrize("width", [1, 5])
def test_the_residual_recovers_the_migrants_of_a_projection(width):
    people, mx, fx = inputs(width)
    movers = (0.05 * people).loc[50:80]
    later = wppkit.project(people, mx, fx, migration=movers).population[-1].T.to_pandas()
    found = migration.residual_migration(people, later, mx, fx)
    assert_allclose(found, movers.reindex(people.index, fill_value=0), atol=1e-8)


def test_the_lee_carter_intervals_cover_a_random_walk():
    rng, years = np.random.default_rng(1), np.arange(1980, 2041)
    k = xr.DataArray(
        rng.normal(-0.1, 0.1, (1000, 61)).cumsum(1), {"run": range(1000), "year": years}
    )
    b = xr.DataArray([0.5, 0.3, 0.2], {"age": [0, 1, 5]})
    truth = np.exp(-5 + b * k)
    model = mortality.lee_carter(truth.sel(year=years[:41][years[:41] % 7 != 3]))
    assert_allclose(model["b"].sel(run=0), b)
    low, high = (mortality.lee_carter_forecast(model, [2040], q) for q in (0.1, 0.9))
    assert float(((low < truth) & (truth < high)).mean()) == pytest.approx(0.8, abs=0.04)


def test_coherent_kannisto_keeps_the_sexes_apart_under_their_own_labels():
    logits = pd.DataFrame({"male": 0.09 * (AGE - 100), "female": 0.11 * (AGE - 103)})
    extended = mortality.kannisto(1 / (1 + np.exp(-logits)), coherent=True).loc[100:]
    assert_allclose(np.log(extended / (1 - extended)).diff().dropna(), 0.1)
    assert extended.columns.tolist() == ["male", "female"]
    assert (extended["male"] > extended["female"]).all()


@pytest.mark.parametrize("model", [mortality.logquad, mortality.model_life_table])
def test_model_tables_have_their_indicators_and_name_their_source(model):
    child = pd.Series({2010: 0.08, 2000: 0.12})
    mx = model("female", q0_5=child, q15_45=0.25)
    assert mx.attrs["source"]
    assert_allclose(life_tables.probability_of_dying(mx, "female")[child.index], child, rtol=0.01)
    assert_allclose(life_tables.probability_of_dying(mx, "female", 15, 60), 0.25, rtol=0.01)


def test_completeness_is_recovered_in_a_stable_population():
    lived = wppkit.life_table(MX, "male")["Lx"] * np.exp(-0.02 * (AGE + 0.5))
    people, deaths = (graduation.regroup(x, range(0, 90, 5)) for x in (lived, 0.7 * lived * MX))
    censuses = people * np.exp(-0.1), people * np.exp(0.1), deaths, 10
    left = life_tables.life_expectancy(MX, "male", 85)
    found = mortality.growth_balance(*censuses), mortality.extinct_generations(*censuses, left)
    assert [one.completeness for one in found] == pytest.approx([0.7, 0.7], abs=0.02)


def test_reverse_survival_and_the_protocol_recover_a_projected_population():
    people, mx, fx = inputs(1)
    truth = wppkit.project(people, mx, fx, steps=100).population[-1].T.to_pandas()
    found = fertility.reverse_survival(
        truth.sum(axis=1),
        graduation.regroup(truth["female"], range(0, 70, 5)),
        2020.0,
        q0_5=life_tables.probability_of_dying(mx).mean(),
        q15_45=life_tables.probability_of_dying(mx, None, 15, 60)["female"],
        recent_pattern=inputs(5)[2],
    )
    assert_allclose(found["tfr"], FX.sum(), rtol=0.02)
    seen = np.select([AGE < 3, AGE < 8, AGE % 5 == 0], [0.8, 1, 1.4], 0.9)  # omission, heaping
    counted = 0.95 * truth.mul(seen, axis=0)
    final = census.adjust_census(counted, 2020.0, mx, fx, schooling=2, net_error=-5).stages["final"]
    assert_allclose(final.loc[:69], truth.loc[:69], rtol=0.05)


def test_a_closed_last_label_is_split_too():
    rates = graduation.sprague({f"{age}-{age + 4}": 50 for age in range(15, 50, 5)})
    assert rates.to_dict() == pytest.approx(dict.fromkeys(range(15, 50), 10))


def test_the_age_pattern_moves_to_the_norm():
    norm = pd.Series(FX.to_numpy(), FX.index + 3).reindex(FX.index, fill_value=1e-3)
    recovery = pd.Series(np.linspace(1.5, 1.9, 75), range(2025, 2100))
    future = fertility.project_age_pattern(FX, recovery, norm=norm)
    assert_allclose(fertility.total_fertility(future), recovery)
    ages = fertility.mean_age(future)[[2025, 2099]]
    assert_allclose(ages, [fertility.mean_age(FX), fertility.mean_age(norm)], atol=0.2)
