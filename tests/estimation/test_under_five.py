"""The trend of under-five mortality: recovery of simulated truths, and the IGME's own series."""

import numpy as np
import pandas as pd
import pytest

from wppkit.data.evidence import child_mortality, mortality_evidence
from wppkit.errors import InputError
from wppkit.estimation.mortality import under_five

YEARS = np.arange(1975, 2016)


def truth(date):
    return 0.2 * np.exp(-0.03 * (date - 1970) + 0.08 * np.sin((date - 1970) / 5))


def surveys(rng, bias=0.11):
    parts = []
    for year in (1990, 1997, 2004, 2011, 2018):
        dates = year - np.arange(2.5, 25, 5)
        value = truth(dates) * np.exp(rng.normal(0, bias) + rng.normal(0, 0.06, dates.size))
        rows = {"year": dates, "value": value, "error": 0.05 * value, "source": f"DHS {year}"}
        parts.append(pd.DataFrame(rows))
    return pd.concat(parts)


def register(completeness):
    value = completeness * truth(YEARS + 0.5)
    rows = {"year": YEARS + 0.5, "value": value, "error": 0.01 * value, "method": "register"}
    return pd.DataFrame(rows)


def gap(observations):
    return np.log(under_five.fit(observations, YEARS).estimates["value"] / truth(YEARS + 0.5))


def test_biased_surveys_give_the_truth_within_honest_intervals():
    rng, true = np.random.default_rng(1), truth(YEARS + 0.5)
    fits = pd.concat(under_five.fit(surveys(rng), YEARS).estimates for _ in range(30))
    true = np.tile(true, 30)
    assert np.abs(np.log(fits["value"] / true)).mean() < 0.06
    assert 0.82 < ((fits["lower"] < true) & (true < fits["upper"])).mean() < 0.98


def test_a_complete_register_sets_the_level_and_an_incomplete_one_does_not():
    asked = surveys(np.random.default_rng(2), bias=0.03)
    assert gap(pd.concat([asked, register(1.0)])).abs().max() < 0.02
    both = pd.concat([asked, register(0.65)])
    assert gap(both).abs().max() < 0.06
    found = under_five.fit(both, YEARS).observations.query("method == 'register'")
    assert set(found["kind"]) == {"incomplete register"}
    assert found["bias"].mean() == pytest.approx(0.65, abs=0.04)


def test_a_misprint_is_given_little_weight():
    rows = register(1.0)
    rows.loc[20, "value"] /= 10
    rows.loc[20, "error"] /= 10
    assert gap(rows).abs().max() < 0.05


def test_one_observation_is_carried_at_the_pace_of_the_world():
    one = pd.DataFrame({"year": [2000.5], "value": [0.25]})
    found = under_five.fit(one, range(1900, 2031)).estimates
    assert found.loc[2000, "value"] == pytest.approx(0.25, rel=0.03)
    assert np.log(found.loc[2030, "value"] / 0.25) == pytest.approx(-0.082 * 12, abs=0.05)
    assert 0.35 < found.loc[1900, "value"] <= 0.45
    assert found["error"].idxmin() == 2000
    assert list(found.index[~found["extrapolated"]]) == [1999, 2000, 2001]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ({"year": [2000], "value": [85.0]}, "per 1,000"),
        ({"year": [], "value": []}, "needs an observation"),
        ({"year": [np.nan], "value": [0.1]}, "needs a date"),
    ],
)
def test_unusable_observations_are_refused(rows, message):
    with pytest.raises(InputError, match=message):
        under_five.fit(pd.DataFrame(rows), YEARS)


def test_each_kind_is_known_by_its_own_name():
    assert [under_five.kind_of(kind) for kind in under_five.KINDS] == list(under_five.KINDS)


def test_the_sexes_add_up_to_both():
    both = pd.Series([0.004, 0.03, 0.3], [1, 2, 3])
    found = under_five.by_sex(both, 1.05)
    girls, boys = found["q0_5"].to_numpy()
    np.testing.assert_allclose((girls + 1.05 * boys) / 2.05, both)
    assert (boys > girls).all() and (found["q0_1"] < found["q0_5"]).all()


def test_the_real_observations_give_about_the_igmes_series(fetched):
    published, gaps = mortality_evidence.under_five(), []
    for code, rows in list(child_mortality.observations().groupby("location"))[::4]:
        if code in published["location"]:
            ours = under_five.fit(rows, range(1950, 2021)).estimates.query("not extrapolated")
            gaps.append(np.log(ours["value"] / published.sel(location=code).to_series()).dropna())
    size = pd.concat(gaps).abs()
    assert len(gaps) > 40 and size.median() < 0.03 and size.quantile(0.9) < 0.12
