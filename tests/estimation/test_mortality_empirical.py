"""The empirical route on registers simulated from a known surface, and on degenerate ones."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit.core.old_age import LAWS
from wppkit.errors import InputError
from wppkit.estimation.mortality import completeness, old_age, simulation, smoothing
from wppkit.estimation.mortality.empirical import Evidence, estimate
from wppkit.estimation.mortality.indicators import summarise
from wppkit.estimation.mortality.logquad import calibrate
from wppkit.estimation.mortality.settings import EmpiricalRoute, OldAge

AGE = xr.DataArray(np.arange(131), {"age": np.arange(131)})
YEAR = xr.DataArray(np.arange(1990, 2010), {"year": np.arange(1990, 2010)})
MALE = xr.DataArray([0, 1], {"sex": ["female", "male"]})


def surface():
    """A fall through childhood, a floor and a logistic rise, each declining at its own pace."""
    time = YEAR - 1990
    young = (0.004 * np.exp(-0.6 * AGE) + 0.03 * (AGE == 0) + 0.0003) * np.exp(-0.03 * time)
    odds = 2.5e-5 * np.exp(0.1 * AGE + 0.4 * MALE - 0.012 * time)
    return (young + odds / (1 + odds)).transpose("sex", "year", "age")


TRUTH = surface()
TRUE = summarise(TRUTH)


def people(births):
    return births * np.exp(-TRUTH.cumsum("age"))


def register(births=1e5, last=100, seed=1):
    exposure = people(births).sel(age=slice(last))
    deaths = np.random.default_rng(seed).poisson(exposure * TRUTH.sel(age=slice(last)))
    return xr.Dataset({"deaths": exposure.copy(data=deaths), "exposure": exposure})


def e0_error(result):
    return summarise(result.mx).e0 - TRUE.e0


def test_a_faulty_register_with_gaps_gives_back_the_truth():
    errors = simulation.Errors()
    faulty = simulation.register(TRUTH, people(1e5), errors, np.random.default_rng(1))
    evidence = Evidence(
        faulty.sel(year=[*range(1993, 1998), *range(2002, 2007)]),
        under_five=TRUE[["q0_1", "q0_5"]],
        completeness=xr.DataArray([errors.adult_completeness], {"year": [2000]}),
    )
    settings = EmpiricalRoute(
        match_under_five=True,
        adjust_completeness=True,
        input_window=3,
        old_age=[OldAge(method="law", from_age=80)],
        smoothing="age_period",
    )
    result = estimate(evidence, settings, YEAR)
    assert abs(e0_error(result)).max() < 0.3
    assert_allclose(summarise(result.mx).q0_5, TRUE.q0_5)
    assert (result.life_expectancy().sel(step="registered") - TRUE.e0).min() > 2
    assert result.mx.sizes["age"] == 131


@pytest.mark.parametrize("method", ["moving_average", "age_period", "age_period_cohort", "topals"])
def test_each_smoother_brings_a_small_population_nearer_the_truth(method):
    evidence = Evidence(register(births=3000))
    raw, smooth = (estimate(evidence, EmpiricalRoute(smoothing=m)) for m in ("none", method))
    errors = [np.log(x.mx / TRUTH).sel(age=slice(99)).std() for x in (raw, smooth)]
    assert errors[1] < 0.75 * errors[0]
    assert abs(e0_error(smooth).mean()) < 0.2


def test_only_the_cohort_smoother_keeps_a_cohort_effect():
    marked = YEAR - AGE.sel(age=slice(99)) == 1930
    exposure = people(1e5).sel(sex="male", age=slice(99))
    true = TRUTH.sel(sex="male", age=slice(99))
    deaths = exposure * true * (1 + 0.2 * marked)
    kept, lost = (
        (smooth(deaths, exposure) / true).where(marked).mean()
        for smooth in (smoothing.age_period_cohort, smoothing.age_period)
    )
    assert kept > 1.14
    assert lost < 1.05


def test_a_moving_average_keeps_a_trend_at_ends_and_gaps():
    years = [1990, 1991, 1992, 1993, 1996, 1997, 1998]
    line = xr.DataArray(np.array(years, float), {"year": years})
    assert_allclose(smoothing.moving_average(line, 5), years)
    spike = smoothing.moving_average(1.0 * (line == 1992), 3)
    assert_allclose(spike, [0, 1 / 3, 1 / 3, 0, 0, 0, 0])


UNDERSTATED = (TRUTH * 0.96 ** (AGE - 79).clip(min=0)).sel(age=slice(99))


@pytest.mark.parametrize("law", [*LAWS, "coale_guo", "coherent_kannisto"])
def test_every_law_repairs_understated_old_ages(law):
    given = UNDERSTATED if law != "coale_guo" else TRUTH.where(AGE < 85, 0.6 * TRUTH)
    given = given.sel(year=[1990, 2005])
    repaired = old_age.by_law(given, law, 80)
    assert_allclose(repaired.sel(age=slice(79)), given.sel(age=slice(79)))
    assert abs(np.log(repaired / TRUTH)).sel(age=slice(80, 90)).max() < 0.15
    assert np.log(given / TRUTH).sel(age=90).max() < -0.4


def test_trusted_recent_years_repair_earlier_ones():
    repaired = old_age.from_recent(
        UNDERSTATED, 80, TRUTH.sel(year=slice(2005, 2009), age=slice(99))
    )
    assert abs(np.log(repaired / TRUTH)).max() < 0.12


def test_logquad_repairs_old_ages_and_takes_a_given_15q60():
    coefficients = calibrate(TRUTH.rename(year="table"))
    given = UNDERSTATED.sel(year=[1995, 2005])
    assert abs(np.log(old_age.from_logquad(given, 75, coefficients) / TRUTH)).max() < 0.05
    target = 1.1 * TRUE.q60_15
    raised = old_age.from_logquad(given, 60, coefficients, target)
    assert_allclose(summarise(raised).q60_15, target.sel(year=given.year))


def test_the_diagnosis_finds_each_fault():
    assert (old_age.diagnose(TRUTH) == 0).all()
    reverse = TRUTH.copy(data=TRUTH.values[::-1, ::-1, ::-1])
    assert (old_age.diagnose(reverse) == 1).all()


def test_a_crisis_is_counted_once_whether_or_not_the_register_is_smoothed():
    excess = (0.004 * (YEAR == 2000)).broadcast_like(TRUTH).transpose(*TRUTH.dims)
    counts = register()
    counts["deaths"] = counts.deaths + counts.exposure * excess
    true = summarise(TRUTH + excess).e0
    for window in (1, 5):
        result = estimate(Evidence(counts, crises=excess), EmpiricalRoute(input_window=window))
        assert abs(summarise(result.mx).e0 - true).max() < 0.3
        assert (2000 in result.registered_years) == (window == 1)


@pytest.mark.parametrize("method", ["none", "age_period", "age_period_cohort", "topals"])
@pytest.mark.parametrize(
    ("counts", "years_off"),
    [
        (register(births=30), 2.0),
        (register(last=60).isel(year=slice(4)), 3.0),
        (register().sel(year=[2000]), 0.3),
        (register().isel(year=slice(4)).where((AGE != 40) | (YEAR != 1991)), 0.3),
    ],
    ids=["mostly zeros", "ends at 60", "one year", "missing cell"],
)
def test_thin_registers_give_valid_tables(counts, years_off, method):
    result = estimate(Evidence(counts), EmpiricalRoute(smoothing=method))
    assert (np.isfinite(result.mx) & (result.mx > 0)).all()
    assert abs(e0_error(result).mean()) < years_off


def test_a_year_without_deaths_has_a_valid_table():
    counts = register(births=30)
    counts.deaths.loc[{"year": 1995}] = 0
    mx = estimate(Evidence(counts)).mx
    assert (np.isfinite(mx) & (mx > 0)).all()
    assert summarise(mx).e0.sel(sex="male").idxmax() == 1995


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        (register().assign(deaths=lambda x: 0 * x.deaths), {}, "no deaths at any age"),
        (register().sel(age=slice(30, None)), {}, "ages 0 to 29 are missing"),
        (register(last=40), {}, "up to 50 at least"),
        (register().sel(year=[2000]), {"years": YEAR}, "two or more different dates"),
        (register().where(AGE != 12), {}, "age 12: has no data in any year"),
        (register().drop_sel(age=12), {}, "ages must run"),
        (register().assign(deaths=lambda x: -x.deaths), {}, "deaths is negative"),
        (register(), {"settings": EmpiricalRoute(match_under_five=True)}, "needs under-five"),
    ],
)
def test_unusable_registers_say_what_is_missing(counts, options, message):
    with pytest.raises(InputError, match=message):
        estimate(Evidence(counts), **options)


def test_death_distribution_methods_recover_completeness_and_coverage():
    errors, mx = simulation.Errors(), TRUTH.values[0, 0]
    pair = simulation.census_pair(mx, "female", 1e8, errors, np.random.default_rng(1))
    counts = (pair["first"], pair["second"], pair["deaths"], 10)
    balance = completeness.growth_balance(*counts)
    assert_allclose(balance.completeness, errors.adult_completeness, atol=0.025)
    assert_allclose(balance.relative_coverage, errors.first_census_coverage, atol=0.003)
    assert_allclose(completeness.hybrid(*counts, 5.5).completeness, 0.85, atol=0.025)
    # Alone, extinct generations read the first census's undercount as growth.
    assert completeness.extinct_generations(*counts, 5.5).completeness > 0.9
    with pytest.raises(InputError, match="No adult deaths"):
        completeness.growth_balance(pair["first"], pair["second"], 0 * pair["deaths"], 10)
