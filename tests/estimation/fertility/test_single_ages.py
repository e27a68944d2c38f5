import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from wppkit.core import calibrated_spline as module
from wppkit.core.calibrated_spline import AGES, calibrate, calibrated_spline
from wppkit.data.evidence import fertility_evidence
from wppkit.errors import InputError
from wppkit.estimation.fertility.simulation import simulate_schedules
from wppkit.estimation.fertility.single_ages import (
    calibration,
    graduate,
    held_out_errors,
    scale_to_tfr,
)

LIBRARY = simulate_schedules(20, 10, seed=1)
PENALTY = calibrate(LIBRARY)
GROUPS = AGES[::5]


def test_beats_the_monotone_spline_on_held_out_real_schedules(fetched):
    errors = held_out_errors(fertility_evidence.hfd_schedules())
    assert len(errors) == 2255
    assert errors["calibrated"].mean() < errors["monotone"].mean()
    assert (errors["calibrated"] < errors["monotone"]).mean() > 0.5


def test_beats_it_on_held_out_simulated_schedules():
    errors = held_out_errors(LIBRARY).mean()
    assert errors["calibrated"] < errors["monotone"]


def test_a_held_out_population_does_not_calibrate_its_own_spline():
    own = LIBRARY.loc[0].to_numpy()
    fitted = calibrated_spline(own.reshape(-1, 9, 5).mean(2), GROUPS, calibrate(LIBRARY.drop(0)))
    expected = np.sqrt(((fitted - own) ** 2).mean(axis=1))
    np.testing.assert_allclose(held_out_errors(LIBRARY).loc[0, "calibrated"], expected)


@given(
    st.lists(st.just(0.0) | st.floats(1e-6, 0.5), min_size=9, max_size=9),
    st.sampled_from([slice(0, 9), slice(0, 8), slice(1, 8)]),
)
def test_any_rates_give_a_schedule_within_the_constraints(rates, span):
    single = calibrated_spline(rates[span], GROUPS[span], PENALTY)
    assert (single >= 0).all()
    assert (np.diff(single[AGES < 20]) > -1e-9).all()
    assert (np.diff(single[AGES >= 40]) < 1e-9).all()


def test_solves_the_quadratic_programme():
    rates = np.array([0.0, 0.001, 0.15, 0.2, 0.1, 0.05, 0.0, 0.01, 0.0])
    basis, limits = module._basis(), module._constraints()

    def loss(single):
        return ((single.reshape(9, 5).mean(1) - rates) ** 2).sum() + single @ PENALTY @ single / 1e6

    best = minimize(
        lambda weights: 1e3 * loss(basis @ weights),
        np.zeros(basis.shape[1]),
        constraints={"type": "ineq", "fun": lambda weights: limits @ basis @ weights},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    found = calibrated_spline(rates, GROUPS, PENALTY, weight=1e6)
    np.testing.assert_allclose(found, basis @ best.x, atol=2e-5)
    assert (limits @ found < 1e-12).any()  # the constraints mattered


def test_graduated_rates_add_up_to_each_years_tfr():
    grouped = LIBRARY.to_numpy()[:3].reshape(3, 9, 5).mean(2).T
    rates = xr.DataArray(grouped, {"age": GROUPS, "year": [2000, 2001, 2002]})
    single = graduate(rates, calibration(LIBRARY))
    tfr = xr.DataArray([0.0, 2.0, 6.0], {"year": [2002, 2001, 2000]})
    scaled = scale_to_tfr(single, tfr)
    np.testing.assert_allclose(scaled.sum("age"), [6, 2, 0])
    np.testing.assert_allclose(scaled[0] / 6, single[0] / single[0].sum())
    with pytest.raises(InputError, match="TFR of nan, year 2000"):
        scale_to_tfr(single, tfr[:2])
    with pytest.raises(InputError, match="add up to 0 cannot be scaled to a TFR of 2"):
        scale_to_tfr(0 * single, 2.0)
    with pytest.raises(InputError, match="graduate them first"):
        scale_to_tfr(rates, tfr)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: calibrate(LIBRARY[:1]), "more than 3 schedules"),
        (lambda: calibrate(LIBRARY[:0]), "more than 3 schedules"),
        (lambda: calibrate(np.zeros((9, 45))), "more than 3 schedules"),
        (lambda: calibrate(1000 * LIBRARY), "births per woman"),
        (lambda: calibrate(LIBRARY.loc[:, 15:49]), "from 10 to 54"),
        (lambda: calibrated_spline([0.1, np.nan, 0.1], [15, 20, 25], PENALTY), "age 20 .* nan"),
        (lambda: calibrated_spline([0.1], [20], PENALTY), "at least three"),
        (lambda: calibrated_spline([0.1] * 3, [20, 21, 22], PENALTY), "5-year groups"),
        (lambda: calibrated_spline([0.1] * 3, [15, 20, 25], PENALTY, weight=0), "weight"),
        (lambda: held_out_errors(LIBRARY[:10]), "two populations"),
    ],
)
def test_says_what_is_wrong(call, message):
    with pytest.raises(InputError, match=message):
        call()
