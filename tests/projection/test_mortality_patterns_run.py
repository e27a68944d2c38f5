"""Both age patterns on whole data sets, on histories cut short, and on a user's own places."""

import dataclasses
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from wppkit import Run
from wppkit.core import grid
from wppkit.errors import InputError
from wppkit.projection.fertility_patterns.schedules import mean_age
from wppkit.run import patterns

FRANCE, KENYA, KOREA, OWN = 250, 404, 410, 10_001


def project_own_future(run, codes, source=None):
    """The run's rates along the life expectancy and TFR of `source`, and that source's rates."""
    source = source or run.data
    future = {"location": codes, "year": run.horizon}
    theirs = source.mortality.sel(future), source.fertility.sel(future)
    e0, tfr = grid.life_expectancy(theirs[0]), source.step * theirs[1].sum("age")
    mx, fx = patterns.death_rates(run, e0), patterns.birth_rates(run, tfr)
    assert abs(grid.life_expectancy(mx) - e0).max(skipna=False) < 0.01
    np.testing.assert_allclose(source.step * fx.sum("age", skipna=False), tfr, rtol=1e-6)
    return (mx, fx), theirs


def cut(data, base_year, first=1950):
    past = {"year": slice(first, base_year - 1)}
    grids = {name: getattr(data, name).sel(past) for name in ("mortality", "fertility", "history")}
    return dataclasses.replace(data, base_year=base_year, **grids)


def test_the_table_of_methods_gives_the_counts_in_the_report(wpp2024):
    run = Run(wpp2024)
    methods = [patterns.mortality_method(run, code) for code in wpp2024.locations.index]
    names = Counter(method.name for method in methods)
    assert names == {"decline": 204, "lee_carter": 25, "model_table": 7}  # and the Holy See
    assert Counter(m.family for m in methods if m.name == "decline")["UN_Far_Eastern"] == 12
    assert list(patterns.mortality(run, FRANCE).base_years) == [2015, 2016, 2017, 2018, 2019]
    assert len(patterns.norm_countries(run)) == 22


def test_the_uns_totals_give_back_the_uns_age_patterns(wpp2024):
    (mx, fx), theirs = project_own_future(Run(wpp2024), list(wpp2024.locations.index[::8]))
    miss = abs(np.log(mx / theirs[0])).sel(age=slice(99)).mean(["year", "sex", "age"])
    assert miss.median() < 0.05
    assert abs(mean_age(fx) - mean_age(theirs[1])).mean("year").median() < 0.1


def test_a_history_cut_at_1993_starts_from_its_own_last_years(wpp2024):
    run = Run(cut(wpp2024, 1993))
    assert list(patterns.mortality(run, FRANCE).base_years) == [1988, 1989, 1990, 1991, 1992]
    (mx, _), theirs = project_own_future(run, [FRANCE, KENYA], wpp2024)
    assert abs(np.log(mx / theirs[0])).sel(year=1993, age=slice(90)).mean() < 0.06


def test_the_starter_uses_only_its_observed_life_tables(starter):
    run = Run(cut(starter, 1993))
    assert list(patterns.past_mortality(run, FRANCE).year) == [1950, 1960, 1970, 1980, 1990]
    assert patterns.mortality_method(run, FRANCE).name == "lee_carter"
    project_own_future(run, [FRANCE, KENYA, KOREA], starter)


@pytest.mark.parametrize("year", [2020, 2021])
def test_one_year_of_rates_is_enough_with_or_without_a_un_code(starter, year):
    def two(array):
        return array.sel(location=[FRANCE, KENYA]).assign_coords(location=[FRANCE, OWN])

    whole = dataclasses.replace(
        starter,
        name="mine",
        locations=starter.locations.loc[[FRANCE, KENYA]].set_axis(pd.Index([FRANCE, OWN])),
        **{name: two(getattr(starter, name)) for name in ("mortality", "fertility", "history")},
    )
    run = Run(dataclasses.replace(cut(whole, year + 1, year), base_year=2021))
    assert patterns.mortality_method(run, FRANCE).name == "decline"
    (mx, fx), theirs = project_own_future(run, [FRANCE, OWN], whole)
    assert abs(np.log(mx / theirs[0])).sel(year=2021, age=slice(90)).mean() < 0.03
    assert abs(mean_age(fx) - mean_age(theirs[1])).sel(year=2021).max() < 0.3


def test_a_users_choice_for_a_country_beats_that_for_its_group():
    choices = {
        "mortality": {"countries": {"Kenya": {"average": 2}, "Africa": {"name": "model_table"}}},
        "fertility": {"countries": {"KOR": "converge", "Kenya": "constant"}},
    }
    run = Run("starter", parameters={"age_patterns": choices})
    assert list(patterns.mortality(run, KENYA).base_years) == [2010, 2020]
    assert patterns.mortality_method(run, 562).name == "model_table"
    assert [patterns.keeps_its_schedule(run, code) for code in (KOREA, KENYA)] == [False, True]


@pytest.mark.parametrize(
    ("choice", "message"),
    [({"family": "Nordic"}, "Kenya: No family"), ({"weight": 1}, "age_patterns.mortality: weight")],
)
def test_a_bad_choice_is_named(choice, message):
    run = Run("starter", parameters={"age_patterns": {"mortality": {"everywhere": choice}}})
    with pytest.raises(InputError, match=message):
        patterns.mortality(run, KENYA)
