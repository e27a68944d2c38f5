"""Tabulations of a simulated stable population give back its rates, with nothing fetched."""

import numpy as np
import pandas as pd
import pytest

from wppkit.errors import InputError
from wppkit.estimation.indirect import histories, kin
from wppkit.estimation.pipeline.evidence import Evidence
from wppkit.estimation.pipeline.tabulations import observations

STEP, GROWTH, TFR, DATE = 0.25, 0.025, 5.5, 2010.5
AGE = np.arange(STEP / 2, 110, STEP)
BORN = np.maximum(AGE - 14, 0) ** 2.2 * np.exp(-((np.abs(AGE - 14) / 9.5) ** 1.45))
BORN *= TFR / (BORN.sum() * STEP)


def lx(age):
    return np.exp(0.11 * np.expm1(-0.9 * age) - 0.002 * age - 9e-4 * np.expm1(0.092 * age))


PEOPLE = 1e5 * lx(AGE) * np.exp(-GROWTH * AGE) * STEP
DEATHS = PEOPLE * np.log(lx(AGE - STEP / 2) / lx(AGE + STEP / 2)) / STEP
Q5, Q45 = 1 - lx(5), 1 - lx(60) / lx(15)


def table(first=0, last=100, year=DATE, **columns):
    sums = pd.DataFrame(columns).groupby(AGE // 5 * 5).sum().loc[first:last]
    return sums.rename_axis("age").reset_index().assign(year=year, width=5.0)


def censuses():
    earlier = table(year=DATE - 10, value=PEOPLE * np.exp(-10 * GROWTH))
    return pd.concat([earlier, table(value=PEOPLE)]).assign(sex="female")


def children(reported=0.7):
    since = AGE[:, None] - AGE
    born = BORN * STEP * (since > 0) + BORN * STEP / 2 * (since == 0)
    last_year = np.interp(AGE - 0.5, AGE, BORN)
    return table(
        15,
        45,
        women=PEOPLE,
        value=PEOPLE * born.sum(axis=1),
        surviving=PEOPLE * (born * lx(np.abs(since))).sum(axis=1),
        births=PEOPLE * last_year * reported,
    )


def mothers():
    births = PEOPLE * BORN / (PEOPLE @ BORN)
    alive = (lx(AGE[:, None] + AGE[:240]) / lx(AGE[:240])) @ births[:240]
    rows = table(5, 45, value=alive * STEP / 5)
    return rows.assign(parent="Mother", mean_age=births @ AGE)


def test_children_ever_born_give_fertility_and_child_mortality():
    found = observations(Evidence(children_ever_born=children()))
    assert found.tfr["value"].item() == pytest.approx(TFR, rel=0.02)
    assert 5 * found.fertility["value"].sum() == pytest.approx(found.tfr["value"].item())
    used = found.used("child_mortality")
    assert len(used) == 5 and used["year"].is_monotonic_decreasing
    np.testing.assert_allclose(used["value"], Q5, rtol=0.06)


def test_orphanhood_gives_adult_mortality_and_more_of_it_with_aids():
    found = observations(Evidence(orphanhood=mothers())).used("adult_mortality")
    assert set(found["sex"]) == {"female"} and len(found) >= 7
    np.testing.assert_allclose(found["value"], Q45, atol=0.035)
    hiv = pd.DataFrame({"year": [1995, 2000], "value": [0.0, 0.04]})
    higher = observations(Evidence(orphanhood=mothers(), hiv=hiv)).used("adult_mortality")
    assert list(higher["value"] > found["value"])[:4] == [True, True, False, False]
    epidemic = Evidence(orphanhood=mothers(), hiv=hiv.assign(value=[0.0, 0.1]))
    assert not (observations(epidemic).used("adult_mortality")["year"] > 1997.5).any()


def test_the_survival_of_siblings_and_of_wives_gives_adult_mortality():
    ages = np.arange(20, 50, 5)
    siblings = ages[:, None] + 2.5 + np.arange(-20, 21)
    weight = np.exp(-((np.arange(-20, 21) / 7) ** 2) / 2) * (siblings > 15)
    alive = (weight * lx(siblings)).sum(axis=1) / weight.sum(axis=1) / lx(15)
    rows = pd.DataFrame({"year": DATE, "age": ages, "width": 5, "sex": "male", "value": alive})
    found = observations(Evidence(siblings=rows)).adult_mortality
    np.testing.assert_allclose(found["value"], Q45, atol=0.035)
    rng, men = np.random.default_rng(1), np.arange(30, 60, 5)
    bride, groom = 12 + rng.gamma(3, 8 / 3, 10_000), 15 + rng.gamma(3, 10 / 3, 10_000)
    married = men[:, None] + 2.5 - groom
    wives = np.average(lx(bride + married.clip(0)) / lx(bride), 1, married > 0)
    found = kin.widowhood(pd.Series(wives, men), "female", DATE, 20, 25)
    np.testing.assert_allclose(found["value"], Q45, atol=0.035)


def test_household_deaths_are_corrected_by_the_census_before():
    deaths = table(value=0.6 * DEATHS).assign(sex="female")
    alone = observations(Evidence(censuses().query("year > 2005"), household_deaths=deaths))
    assert alone.adult_mortality["value"].item() == pytest.approx(1 - (1 - Q45) ** 0.6, abs=0.003)
    both = observations(Evidence(censuses(), household_deaths=deaths)).adult_mortality
    assert both["value"].item() == pytest.approx(Q45, abs=0.01)
    assert both["year"].item() == DATE - 5
    survey = table(value=2 * DEATHS, population=PEOPLE).assign(months=24)
    found = observations(Evidence(household_deaths=survey)).child_mortality
    assert found["value"].item() == pytest.approx(Q5, rel=0.06)


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("orphanhood", mothers().assign(value=95.0), "orphanhood, 2010: .*not per cent"),
        ("orphanhood", mothers().assign(parent="aunt"), "'mother' or 'father'"),
        ("orphanhood", mothers().drop(columns="parent"), "column parent"),
        ("siblings", mothers(), "'female' or 'male'"),
        ("children_ever_born", children().drop(columns="women"), "column women"),
        ("children_ever_born", children().assign(women="many"), "holds 'many'"),
        ("children_ever_born", children().drop(index=3), "no value for the ages 30-34"),
        ("children_ever_born", children().eval("surviving = 2 * value"), "from 0 to 1"),
        ("household_deaths", table(value=DEATHS), "column population, or a census"),
    ],
)
def test_a_tabulation_that_cannot_be_used_is_refused(name, rows, message):
    with pytest.raises(InputError, match=message):
        observations(Evidence(**{name: rows}))


WOMEN = pd.DataFrame({"woman": [1, 2], "born": 1000, "interview": 1380})
BIRTHS = pd.DataFrame({"woman": [1, 2], "born": 1370, "months_at_death": [np.nan, 3]})


@pytest.mark.parametrize(
    ("women", "births", "message"),
    [
        (WOMEN.assign(born=1985, interview=2015), BIRTHS, "months since 1900"),
        (WOMEN.assign(woman=1), BIRTHS, "twice"),
        (WOMEN.assign(weight=[1, np.nan]), BIRTHS, "no weight in row 1"),
        (WOMEN, BIRTHS.assign(woman=3), "woman 3, who is not listed"),
        (WOMEN, BIRTHS.assign(months_at_death="alive"), "'alive' as months_at_death"),
        (WOMEN, BIRTHS.drop(columns="born"), "needs the column born"),
    ],
)
def test_histories_that_cannot_be_used_are_refused(women, births, message):
    with pytest.raises(InputError, match=message):
        histories.child_mortality_from_histories(women, births)
