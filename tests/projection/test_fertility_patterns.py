import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from wppkit.errors import InputError
from wppkit.projection.fertility_patterns.pattern import prepare_fertility
from wppkit.projection.fertility_patterns.schedules import global_norm, mean_age
from wppkit.projection.fertility_patterns.stepper import FertilityStepper, project_fertility

AGES, YEARS = np.arange(10, 55), np.arange(2024, 2101)


def bell(centre):
    shares = np.exp(-0.5 * ((AGES + 0.5 - centre) / 5.5) ** 2)
    return xr.DataArray(shares / shares.sum(), coords={"age": AGES})


def history(first=25.0, last=27.0, tfr=(4.0, 2.2), years=range(1990, 2024)):
    centres, levels = np.linspace(first, last, len(years)), np.linspace(*tfr, len(years))
    rates = [bell(centre) * level for centre, level in zip(centres, levels, strict=True)]
    return xr.concat(rates, pd.Index(years, name="year"))


def paths(count, seed=1, start=2.2):
    steps = np.random.default_rng(seed).normal(-0.007, 0.05, (len(YEARS), count))
    walk = np.maximum(start + steps.cumsum(axis=0), 0.5)
    return xr.DataArray(walk, dims=("year", "trajectory"), coords={"year": YEARS})


def test_every_reference_case(reference):
    folder = reference("projection/bayespop-pasfr")
    cases, norms, shares, tfrs, results = (
        pd.read_csv(folder / f"{name}.csv")
        for name in ("cases", "input_norm", "input_pasfr", "input_tfr", "output_pasfr")
    )
    assert len(cases) == 28
    for case in cases.itertuples():
        own = f"country_code == {case.country_code} and nx == {case.nx}"
        tfr = tfrs.query(own).set_index(["trajectory", "year"]).tfr
        path = tfr[case.trajectory].to_xarray()
        pattern = prepare_fertility(
            shares.query(own).set_index(["year", "age"]).percent.to_xarray(),
            norms[norms.nx == case.nx].set_index("age").percent.to_xarray(),
            path.year.values,
            past_tfr=tfr["observed"].to_numpy(),
        )
        expected = results.query(f"{own} and trajectory == '{case.trajectory}'")
        expected = expected.set_index(["year", "age"]).proportion.to_xarray()
        found = project_fertility(pattern, path, case.median_final_tfr) * case.nx / path
        np.testing.assert_allclose(found.sel(year=expected.year), expected, 0, 1e-9, err_msg=own)

        phase3 = FertilityStepper(pattern, path.values[:, None], case.median_final_tfr).phase3[0]
        end = min(path.year.values[0] + case.nx * (phase3 - 2), path.year.values[-1])
        assert end == case.phase2_end_year


@given(seed=st.integers(0, 1000), start=st.floats(0.7, 7), last=st.floats(22, 34))
def test_rates_add_up_and_keep_the_limits(seed, start, last):
    past = history(last=last, tfr=(start + 1, start), years=range(2015, 2024))
    tfr = paths(5, seed, start)
    fx = project_fertility(prepare_fertility(past, bell(31), YEARS), tfr).values
    assert fx.min() >= 0
    np.testing.assert_allclose(fx.sum(axis=1), tfr, rtol=1e-12)
    assert (np.diff(fx[:, :10], axis=0) <= 0).all()
    assert (fx[:, 35:] <= 5.0001 * past.values[-1, 35:, None]).all()


def test_a_trajectory_does_not_depend_on_its_block():
    pattern, tfr = prepare_fertility(history(last=29), bell(30), YEARS), paths(75)
    whole = project_fertility(pattern, tfr, 1.7).values
    for block in (slice(0, 1), slice(1, 4), slice(4, 21), slice(21, 75)):
        part = project_fertility(pattern, tfr[:, block], 1.7).values
        assert np.array_equal(part, whole[..., block])


def test_a_pickled_stepper_goes_on_where_it_was():
    stepper = FertilityStepper(prepare_fertility(history(), bell(31), YEARS), paths(3).values, 1.7)
    first, second = np.empty((2, 45, 3))
    stepper.step(first)
    copy = pickle.loads(pickle.dumps(stepper))
    stepper.step(first)
    copy.step(second)
    assert np.array_equal(first, second)


def test_the_schedule_reaches_the_norm_and_a_constant_one_stays():
    past = history(26, 26, tfr=(1.4, 1.8))
    tfr = xr.DataArray(np.full(77, 1.8), coords={"year": YEARS})
    moving = prepare_fertility(past, bell(31), YEARS, limit_extreme_ages=False)
    ages = mean_age(project_fertility(moving, tfr))
    assert ages.sel(year=2042) < ages.sel(year=2043) == pytest.approx(float(mean_age(bell(31))))
    held = project_fertility(prepare_fertility(past, bell(31), YEARS, constant=True), tfr)
    np.testing.assert_allclose(held, np.tile(past[-1], (77, 1)), rtol=1e-12)


def test_late_childbearing_does_not_turn_back():
    pattern = prepare_fertility(
        history(29, 33, tfr=(1.2, 1.6)), bell(30), YEARS, limit_extreme_ages=False
    )
    ages = mean_age(project_fertility(pattern, paths(1, start=1.6)[:, 0]))
    assert ages[-1] > 33 and ages.diff("year").min() > -1e-9


def test_one_past_year_and_ages_without_births_are_enough():
    past = history(years=[2023]).where(lambda rates: (rates.age >= 15) & (rates.age < 50), 0)
    fx = project_fertility(prepare_fertility(past, past[0], YEARS), paths(2) * [1, 0])
    np.testing.assert_allclose(mean_age(fx[..., 0]), float(mean_age(past[0])), atol=0.5)
    assert (fx[..., 1] == 0).all()


def test_the_norm_weights_countries_equally():
    norm = global_norm(xr.concat([bell(28) * 6, bell(32)], "location"))
    assert float(mean_age(norm)) == pytest.approx(30, abs=0.02)


def test_bad_input_is_named():
    with pytest.raises(InputError, match="rates of 2023"):
        prepare_fertility(history(years=range(2000, 2020)), bell(31), YEARS)
    pattern = prepare_fertility(history(), bell(31), YEARS)
    with pytest.raises(InputError, match="2024 to 2100"):
        project_fertility(pattern, paths(2)[:30])
    with pytest.raises(InputError, match="2030 is nan"):
        project_fertility(pattern, paths(2).where(lambda tfr: tfr.year != 2030))
