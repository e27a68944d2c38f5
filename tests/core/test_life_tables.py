import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from wppkit.core import life_tables, old_age
from wppkit.core._simd import elementary
from wppkit.core.life_tables import life_table
from wppkit.core.types import abridged_ages
from wppkit.errors import InputError

ESTIMATION_A0 = {"ak": "andreev_kingkade", "cd": "coale_demeny_q0"}


def compare(ours, theirs, names, rows, rtol):
    for name in names:
        assert_allclose(
            ours[name].to_numpy()[rows], theirs[name].to_numpy()[rows], rtol, 0, True, name
        )


def test_single_age_reference(reference):
    folder = reference("estimation/lt-single-mx")
    given_rates = pd.read_csv(folder / "input.csv")
    for (sex, open_age, rule), theirs in pd.read_csv(folder / "output.csv").groupby(
        ["sex", "open_age", "a0_rule"]
    ):
        rates = given_rates[given_rates.sex == sex]
        mx, _ = old_age.extend_by_law(rates.mx, rates.age)
        ours = life_table(mx, sex, a0_rule=ESTIMATION_A0[rule], open_age=open_age)
        compare(ours, theirs, ["ax", "qx", "lx", "Lx"], slice(100), 1e-10)
        compare(ours, theirs, ["Tx", "ex"], slice(101), 1e-3)
        # At 130 the reference lets everyone live half a year; we use 1 / m, as at any open age.
        compare(ours, theirs, ["lx", "dx", "Lx"], slice(100, 130), 2e-2)


def test_abridged_reference(reference):
    folder = reference("estimation/lt-abridged")
    given_rates = pd.read_csv(folder / "input.csv")
    for (sex, method, rule), theirs in pd.read_csv(folder / "output.csv").groupby(
        ["sex", "ax_method", "a0_rule"]
    ):
        rates = given_rates[given_rates.sex == sex]
        mx, ages = old_age.extend_by_law(rates.mx, rates.age)
        ax_rule = {"pas": "midpoint", "un": "greville_bounded"}[method]
        ours = life_table(mx, sex, ages, a0_rule=ESTIMATION_A0[rule], ax_rule=ax_rule, open_age=100)
        compare(ours, theirs, ["ax", "qx", "lx", "Lx"], slice(20), 1e-9)
        compare(ours, theirs, ["ax", "qx", "lx", "dx", "Lx", "Tx", "ex"], slice(None), 1e-3)


def test_projection_reference(reference):
    folder = reference("projection/mortcast-life-table")
    rates = pd.read_csv(folder / "input_mx.csv").groupby("case")
    tables = pd.read_csv(folder / "output.csv").groupby("case")
    for case in pd.read_csv(folder / "cases.csv").itertuples():
        mx, theirs = rates.get_group(case.case), tables.get_group(case.case)
        sex = {"total": "both"}.get(case.sex, case.sex)
        rule = {"ak": "andreev_kingkade", "cd": "coale_demeny"}[case.a0rule]
        ours = life_table(
            mx.mx,
            sex,
            mx.age,
            a0_rule=rule,
            open_age=min(case.open_age, case.last_input_age),
            radix=1,
        )
        for name in ["mx", "ax", "qx", "lx", "dx", "Lx", "Tx", "ex"]:
            compare(ours, theirs, [name], theirs[name].notna().to_numpy(), 1e-10)
        if case.nx == 1:
            ratios = life_tables.survival_ratios(life_tables.columns(mx.mx, sex, a0_rule=rule).Lx)
            # Closing a longer table at 100, the reference overwrites the ratio into age 99.
            compared = len(theirs) if len(theirs) == len(mx) else 99
            assert_allclose(ratios[:compared], theirs.sx[:compared], 1e-10)


def test_kannisto_reference(reference):
    folder = reference("projection/mortcast-kannisto")
    keys = ["country_code", "nx", "year"]
    rates = pd.read_csv(folder / "input_mx.csv").groupby(keys)
    for (method, *key), theirs in pd.read_csv(folder / "output_mx.csv").groupby(["method", *keys]):
        mx = rates.get_group(tuple(key)).pivot(index="sex", columns="age", values="mx")
        extend = old_age.kannisto if method == "kannisto" else old_age.coherent_kannisto
        ours, ages = extend(mx, mx.columns, fit_from=90 if key[1] == 1 else 80)
        wanted = theirs.pivot(index="sex", columns="age", values="mx")
        assert_allclose(ours[:, ages >= 100], wanted, 1e-9)


def test_old_age_laws_reference(reference):
    folder = reference("estimation/old-age-laws")
    rates = pd.read_csv(folder / "input.csv").query("70 <= age <= 94")
    losses = pd.read_csv(folder / "output_parameters.csv").query("parameter == 'loss'")
    for law, theirs in pd.read_csv(folder / "output.csv").groupby("law"):
        fit = old_age.fit_law(rates.mx, rates.age, {"ggompertz": "gamma_gompertz"}.get(law, law))
        assert fit.converged
        assert fit.loss <= losses[losses.law == law].value.item()
        if len(fit.parameters) == 2:
            assert_allclose(fit(theirs.age), theirs.mx, 2e-3)


def test_open_group_reference(reference):
    folder = reference("estimation/opag")
    people = pd.read_csv(folder / "input_population.csv")
    table = pd.read_csv(folder / "input_life_table.csv")
    for (start, growth), theirs in pd.read_csv(folder / "output.csv").groupby(
        ["redistribute_from", "r"]
    ):
        arguments = people["pop"], people.age, table.Lx, table.age, start
        counts, _, fitted = old_age.extend_open_group(*arguments)
        assert fitted == pytest.approx(growth, abs=2e-4)
        assert_allclose(counts, theirs["pop"], 5e-3)
        assert_allclose(old_age.extend_open_group(*arguments, growth)[0], theirs["pop"], 1e-9)


def assert_valid(table, keeps_rates=True):
    assert np.isfinite(table.to_numpy()).all()
    assert table.qx.between(0, 1).all()
    assert (np.diff(table.lx) <= 0).all()
    assert (table[["ax", "Lx", "ex"]] >= 0).all().all()
    assert (table.ax[:-1] <= np.diff(table.age)).all()
    assert table.dx.sum() == pytest.approx(100_000)
    assert table.Lx.sum() == pytest.approx(100_000 * table.ex[0])
    if keeps_rates:
        assert_allclose(table.dx[:-1], (table.mx * table.Lx)[:-1], rtol=1e-9, atol=1e-200)


RATE = st.one_of(st.just(0.0), st.just(2.0), st.floats(1e-9, 3))


@given(arrays(float, 131, elements=RATE), st.sampled_from(["female", "male", "both"]))
def test_any_single_age_rates_give_a_valid_table(mx, sex):
    assert_valid(life_table(mx, sex))


@given(
    arrays(float, 28, elements=RATE), st.sampled_from(["greville", "greville_bounded", "midpoint"])
)
def test_any_abridged_rates_give_a_valid_table(mx, rule):
    assert_valid(life_table(mx, "male", abridged_ages(), ax_rule=rule), rule != "midpoint")


def test_nobody_dies_before_100_and_nearly_everybody_after():
    table = life_table(np.r_[np.zeros(100), np.full(31, 3.0)], "female")
    assert_valid(table)
    assert table.ex[0] == pytest.approx(100 + 1 / 3)


@given(st.floats(15, 110))
def test_matching_reaches_its_target(target):
    mx = 0.0005 + 2e-5 * np.exp(0.095 * np.minimum(np.arange(131), 110))
    matched = life_tables.match_life_expectancy(mx, target, "male")
    assert life_table(matched, "male").ex[0] == pytest.approx(target, abs=1e-6)


def test_a_series_brings_its_own_ages():
    mx = pd.Series(0.02, index=abridged_ages(85))
    assert life_table(mx, sex="female").age.iloc[-1] == 85


@pytest.mark.parametrize(
    ("mx", "options", "message"),
    [
        ([0.1, -0.1, 0.2], {}, "age 1 is -0.1"),
        ([0.1, 0.1, np.nan], {}, "age 2 is nan"),
        ([0.1, 0.1, 0.1], {"ages": [30, 35, 45]}, "age 45 follows 35"),
        ([0.1, 0.1, 0.1], {"sex": "f"}, "not 'f'"),
        ([0.1], {}, "at least one later age"),
    ],
)
def test_bad_rates_are_named(mx, options, message):
    with pytest.raises(InputError, match=message):
        life_table(mx, **{"sex": "male", **options})


@given(st.floats(-700, 700))
def test_polynomial_exp_and_log(x):
    assert elementary.exp(x) == pytest.approx(np.exp(x), rel=2e-15)
    assert elementary.log(np.exp(x)) == pytest.approx(np.log(np.exp(x)), rel=2e-15, abs=1e-300)
