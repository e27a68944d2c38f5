import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from wppkit.config import parameters
from wppkit.errors import InputError
from wppkit.estimation.fertility import sex_ratio_evidence, simulation
from wppkit.estimation.fertility.inflation import Evidence, sample_inflation, trapezoid
from wppkit.estimation.fertility.sex_ratio import SexRatioModel, fit_sex_ratio
from wppkit.inference.chains import ChainSettings

RULES = parameters.revision("wpp2024")["sex_ratio"]
MODEL = SexRatioModel(**RULES["model"])
CHAINS = ChainSettings(chains=2, warmup=400, draws=200, thin=3)
YEARS = np.arange(1950, 2101)
CODES = np.array([*MODEL.at_risk, *range(1000, 1070)])
REGIONS = pd.Series(np.where(CODES % 2, "high", "low"), CODES)
INFLATED = list(RULES["published_inflation"])
DECLINE = np.interp(YEARS, [1960, 1990], [6.5, 2.5])
TFR = xr.DataArray(np.tile(DECLINE, (CODES.size, 1)), {"location": CODES, "year": YEARS})


def fit(observations, tfr=TFR, **changes):
    model = MODEL.model_copy(update=changes)
    return fit_sex_ratio(observations, tfr, REGIONS, model, CHAINS, base_year=2021, seed=1)


@pytest.fixture(scope="module")
def world():
    baselines = REGIONS.map({"low": 1.03, "high": 1.06})
    truth = simulation.simulate_sex_ratio(baselines, YEARS, RULES["published_inflation"], 1)
    past = truth.sel(year=slice(2020))
    observations = simulation.simulate_sex_ratio_evidence(past, pd.Series(2e5, CODES), 1)
    return truth, observations, fit(observations)


def test_recovers_simulated_ratios_better_than_a_smoother(world):
    truth, observations, found = world
    past = truth.sel(year=slice(2020))
    for codes in (CODES, INFLATED):
        rows = observations[observations["location"].isin(codes)]
        scores = simulation.recovery(
            found["ratio"], past.sel(location=codes), rows, "ratio", np.log
        )
        assert 0.72 <= scores["coverage"] <= 0.88
        assert scores["model_error"] < scores["smoother_error"]


def test_projections_cover_the_simulated_future(world):
    truth, _, found = world
    low, high = (found["ratio"].sel(quantile=q) for q in (0.1, 0.9))
    assert 0.72 <= ((low < truth) & (truth < high)).sel(year=slice(2021, None)).mean() <= 0.88


def test_recovers_the_baselines_and_who_is_inflated(world):
    found = world[2]
    regional = found["regional_baseline"].sel(region=["low", "high"], quantile=0.5)
    np.testing.assert_allclose(regional, [1.03, 1.06], atol=0.004)
    assert found["persistence"] == pytest.approx(simulation.PERSISTENCE, abs=0.04)
    assert found["source_error"].sel(source="census") == pytest.approx(0.015, rel=0.2)
    evident = set(CODES[found["probability"] >= 0.95])
    assert {31, 51, 156} <= evident <= set(INFLATED)
    china = found["trapezoid"].sel(at_risk=156).median(["chain", "draw"])
    assert china.sel(part="height") == pytest.approx(0.114, abs=0.025)
    assert (found["inflation"].sel(location=1000) == 0).all()


def test_future_inflation_needs_evidence_unless_asked_for(world):
    late = TFR.where(TFR["location"] != 566, np.interp(YEARS, [2030, 2060], [6.5, 2.5]))
    rows = world[1].query("location < 1010")
    highest = {
        future: fit(rows, late, future=future)["inflation"].sel(location=566, quantile=0.9).max()
        for future in ("evident", "possible")
    }
    assert highest["evident"] == 0
    assert highest["possible"] > 0.02


def test_nothing_from_the_base_year_on_leaks_in(world):
    rows = world[1].query("location in (156, 1000, 1001)")
    later = pd.concat([rows, rows.assign(year=2021.5, ratio=1.2)])
    tfr = TFR.sel(location=[156, 1000, 1001])
    xr.testing.assert_identical(fit(rows, tfr), fit(later, tfr))


def test_a_source_seen_only_where_inflation_is_possible_still_counts(world):
    censuses = world[1].query("location >= 1000 and source == 'census'")
    dates = [1960.5, *np.arange(1990.5, 2020)]
    surveys = single(location=356, source="survey").drop(columns=["year", "ratio"])
    surveys = surveys.merge(pd.DataFrame({"year": dates, "ratio": [1.03] + [1.15] * 30}), "cross")
    found = fit(pd.concat([censuses, surveys]))
    assert found["source"].values.tolist() == ["census"]
    india = found["ratio"].sel(location=356, year=2005, quantile=0.5)
    assert india == pytest.approx(1.15, abs=0.015)


def test_without_data_the_sampler_returns_its_prior():
    count, padding = np.zeros(3, dtype=int), np.zeros((3, 1))
    nothing = Evidence(
        count,
        padding,
        padding,
        np.zeros((3, 1, 1)),
        np.ones(3),
        np.full(3, 1970.0),
        np.full(3, 1972.0),
    )
    bounds = np.array([[(0, 0), (0, 0.2), *[(0, 40)] * 3], [(0, 10), (0, 0.2), *[(1, 10)] * 3]])
    settings = ChainSettings(chains=1, warmup=200, draws=1000, thin=40)
    draws = sample_inflation(np.random.default_rng(1), nothing, bounds, settings)
    values = np.column_stack([draws["typical"], draws["spread"], draws["share"]])
    for column, (low, high) in zip(values.T, [*bounds[0, 1:], *bounds[1], (0, 1)], strict=True):
        assert stats.kstest(column, stats.uniform(low, high - low).cdf).statistic < 0.07
    assert draws["trapezoid"][..., 0].min() >= 1970


def test_a_trapezoid_by_hand():
    found = trapezoid([1979, 1985, 1992, 2005, 2020], [1980, 0.1, 10, 5, 20])
    np.testing.assert_allclose(found, [0, 0.05, 0.1, 0.05, 0])


def single(**changes):
    row = {
        "location": 1000,
        "year": 2000.5,
        "ratio": 1.06,
        "error": 0.002,
        "source": "registration",
    }
    return pd.DataFrame([row | changes])


@pytest.mark.parametrize("code", [1000, 156])
def test_a_single_observation_gives_a_valid_series(code):
    ratio = fit(single(location=code), TFR.sel(location=[code]))["ratio"]
    assert np.isfinite(ratio).all()
    assert ratio.sel(year=2000, quantile=0.5).item() == pytest.approx(1.06, abs=0.003)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (single()[:0], "no usable observation"),
        (single(ratio=106.0), "no usable observation"),
        (single(ratio=np.nan), "ratio is nan at location 1000"),
        (single(error=0.0), "error is 0"),
        (single(location=1), "location 1, but no TFR"),
    ],
)
def test_says_what_is_missing(rows, message):
    with pytest.raises(InputError, match=message):
        fit(rows)


def test_registers_lose_their_empty_incomplete_and_stray_years():
    boys = [10500, 10400, 15000, 10600, 10500, 10450, 0]
    rows = {"location": 1, "year": range(2000, 2007), "boys": boys, "girls": 10000}
    found = sex_ratio_evidence.registered_ratios(
        pd.DataFrame(rows | {"completeness": [0.5] + [1] * 6})
    )
    reasons = {
        0: "registration under 85 % complete",
        2: "far from adjacent years",
        6: "one sex has no births",
    }
    assert found["excluded"].tolist() == [reasons.get(row, "") for row in range(7)]
    assert found["error"][1] == pytest.approx(np.sqrt(1 / 10400 + 1 / 10000))


def test_census_children_are_survived_back_to_birth():
    row = {"location": 1, "year": 2000.0, "boys": 1050 * 0.9, "girls": 1000 * 0.92}
    found = sex_ratio_evidence.census_ratios(
        pd.DataFrame([row | {"relative_survival": 0.9 / 0.92}])
    )
    np.testing.assert_allclose(found[["year", "ratio"]], [[1997.5, 1.05]])


def test_provinces_count_by_their_births_and_must_cover_the_country():
    labels = {"location": 1, "source": "survey", "series": "A", "error": 0.04}
    rows = {"province": list("aba"), "year": [2001, 2001, 2007], "share": [0.75, 0.25, 0.75]}
    found = sex_ratio_evidence.national_ratios(pd.DataFrame(labels | rows | {"ratio": [1, 1.2, 1]}))
    expected = [[2001, 1.2**0.25, 0.04 * np.hypot(0.75, 0.25)]]
    np.testing.assert_allclose(found[["year", "ratio", "error"]], expected)
