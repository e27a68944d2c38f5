"""The mortality patterns against MortCast, at the tolerances that each reference case states."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from wppkit.core._simd import packs
from wppkit.core.life_tables import life_expectancy
from wppkit.core.types import SEXES
from wppkit.projection.mortality_patterns.base_pattern import base_pattern
from wppkit.projection.mortality_patterns.blend import blend_with_model
from wppkit.projection.mortality_patterns.decline import decline_step
from wppkit.projection.mortality_patterns.lee_carter import (
    lee_carter,
    positive_response,
    rotation,
    ultimate_response,
)
from wppkit.projection.mortality_patterns.method import MortalityMethod
from wppkit.projection.mortality_patterns.pattern import MortalityPattern, Tables, prepare_mortality
from wppkit.projection.mortality_patterns.stepper import project_mortality

COUNTRIES = [(392, 5), (562, 5), (76, 5), (643, 5), (124, 1), (484, 1)]


@pytest.fixture
def read(reference):
    def rows(case, name, **equal):
        frame = pd.read_csv(reference(f"projection/mortcast-{case}") / f"{name}.csv")
        for column, value in equal.items():
            frame = frame[frame[column] == value]
        assert len(frame)
        return frame

    return rows


def rates(frame, column="mx"):
    return frame.set_index(["year", "sex", "age"])[column].to_xarray()


def targets(frame):
    by_sex = frame.set_index("year")[["e0_female", "e0_male"]].set_axis(SEXES, axis=1)
    return xr.DataArray(by_sex, dims=("year", "sex"))


def model_tables(read, family, nx):
    table = read("mlt", "table_mlt", type=family, nx=nx).assign(family=family)
    table["level"] = (table.e0 / 2.5).round() * 2.5
    found = table.set_index(["family", "sex", "level", "age"])[["mx", "e0"]].to_xarray()
    return found.assign(e0=found.e0.isel(age=0, drop=True))


def tables(read, family, nx):
    rho = read("pmd", "table_rho").rename(columns={"e0_mid": "e0"})
    floor = read("pmd", "table_male_floor_regression").drop(columns="age")
    return Tables(
        model_tables(read, family, nx),
        rho.set_index(["sex", "e0", "age"]).rho.to_xarray(),
        xr.DataArray(floor.to_numpy()),
    )


@pytest.mark.parametrize(("code", "nx"), COUNTRIES)
def test_lee_carter_estimates_and_rotation(read, code, nx):
    mx = rates(read("lee-carter", "input_mx", country_code=code)).transpose("sex", ...)
    ages, log_mx = mx.age.values, np.log(mx)
    for case in read("lee-carter", "cases", country_code=code).itertuples():
        own = {"country_code": code, "variant": case.variant}
        expected = read("lee-carter", "output_age", **own)
        ax = base_pattern(
            log_mx.sel(year=slice(case.ax_first_year, case.ax_last_year)).values,
            smooth=case.ax_smooth,
            degrees_of_freedom=None if "default" in case.variant else case.ax_smooth_df,
        )
        theirs = expected[["ax_female", "ax_male"]].T.to_numpy()
        np.testing.assert_allclose(ax, theirs, 0, 1e-3 if case.ax_smooth else 1e-9)

        kt, bx = lee_carter(log_mx.values, theirs)
        bx = positive_response(bx) if case.bx_postprocess else bx
        ultimate = ultimate_response(bx.mean(axis=0), ages)
        np.testing.assert_allclose(
            kt.T, read("lee-carter", "output_kt", **own).iloc[:, -2:], 0, 1e-9
        )
        np.testing.assert_allclose(bx.T, expected[["bx_female", "bx_male"]], 0, 1e-9)
        np.testing.assert_allclose(ultimate, expected.ultimate_bx, 0, 1e-9)

    smooth = read("lee-carter", "output_age", country_code=code, variant="latest_smooth")
    for e0, expected in read("lee-carter", "output_rotation", country_code=code).groupby("e0"):
        rotated = smooth.bx + rotation(e0) * (smooth.ultimate_bx - smooth.bx)
        np.testing.assert_allclose(rotated, expected.bx_rotated, 0, 1e-9)


@pytest.mark.parametrize("variant", ["default", "constrain_all_ages", "no_rotation"])
@pytest.mark.parametrize(("code", "nx"), COUNTRIES)
def test_lee_carter_projection(read, code, nx, variant):
    given = read("lc-projection", "input_parameters", country_code=code)
    # MortCast stops up to 0.01 years short, so aim at what it reached. Its "100+" is above 100.
    e0 = targets(read("lc-projection", "input_e0", country_code=code))
    reached = read("lc-projection", "output_e0", country_code=code, variant=variant)
    e0 = reached.set_index(["year", "sex"]).e0_achieved.to_xarray().combine_first(e0)
    pattern = MortalityPattern(
        MortalityMethod(name="lee_carter", floor_age=0 if "all_ages" in variant else 101),
        np.array(given.age),
        e0.year.values,
        np.array([]),
        np.array(given[["ax_female", "ax_male"]].T, order="C"),
        bx=np.array(given.bx),
        ultimate_bx=np.array(given.bx if variant == "no_rotation" else given.ultimate_bx),
    )
    expected = rates(read("lc-projection", "output_mx", country_code=code, variant=variant))
    found = project_mortality(pattern, e0).sel(year=expected.year)
    np.testing.assert_allclose(found, expected, rtol=5e-3)


DECLINE = {
    "pmd": {"share_decline": False, "interpolate_decline": False},
    "modpmd_interp": {"share_decline": False, "average": None, "smooth": True},
    "copmd_interp": {},
    "copmd_interp_floor_female": {"sex_constraint": "female"},
    "copmd_interp_floor_regression": {"sex_constraint": "regression"},
    "comodpmd_interp_if_needed": {"sex_constraint": "crossing", "average": None, "smooth": True},
}


def decline_pattern(read, code, nx, variant, family="CD_West"):
    options = {"sex_constraint": "none", "degrees_of_freedom": 13 if nx == 5 else 65}
    method = MortalityMethod(**options | DECLINE[variant], family=family)
    e0 = targets(read("pmd", "input_e0", country_code=code))
    history = rates(read("pmd", "input_mx", country_code=code))
    return prepare_mortality(history, method, tables(read, family, nx), e0.year.values), e0


@pytest.mark.parametrize(
    ("code", "nx", "variant"),
    [(*c, v) for c in COUNTRIES for v in DECLINE if c[1] == 5 or "regression" not in v],
)
def test_pattern_of_decline(read, code, nx, variant):
    pattern, e0 = decline_pattern(read, code, nx, variant)
    expected = rates(read("pmd", "output_mx", country_code=code, variant=variant))
    state = packs.repeated(np.exp(pattern.ax), 1)
    crossed = packs.repeated(np.ones(pattern.ax.shape[1]), 1, np.float32)
    for year, target in zip(e0.year.values, e0.values, strict=True):
        mx, (k, gain) = np.empty_like(state), np.zeros((2, 2, packs.WIDTH))
        target = packs.repeated(target, 1)[0]
        decline_step(pattern.decline, pattern.ages, state, crossed, target, k, gain, mx)
        if year in expected.year:
            np.testing.assert_allclose(mx[0, ..., 0], expected.sel(year=year), rtol=5e-3)


@pytest.mark.parametrize("family", ["CD_West", "CD_North", "UN_Far_Eastern"])
@pytest.mark.parametrize(("code", "nx"), COUNTRIES)
def test_model_life_tables(read, code, nx, family):
    """MortCast rounds the weight to a 49th; with its rounding we agree exactly."""
    model = model_tables(read, family, nx).isel(family=0)
    levels = model.e0.values.copy()
    e0 = targets(read("mlt", "input_e0", country_code=code)).values.T
    place = [np.interp(e0[sex], levels[sex], range(levels.shape[1])) for sex in (0, 1)]
    rounded = [
        np.interp(np.round(place[sex] * 49) / 49, range(levels.shape[1]), levels[sex])
        for sex in (0, 1)
    ]
    expected = rates(read("mlt", "output_mx", country_code=code, type=family))
    mx = packs.repeated(np.zeros((2, model.age.size)), e0.shape[1])
    table = model.mx.transpose("sex", "age", "level").values.copy()
    blend_with_model(levels, table, 0.0, packs.padded(np.array(rounded)), mx)
    mx = packs.unpacked(mx, e0.shape[1])
    np.testing.assert_allclose(mx, expected.transpose("sex", "age", "year"), rtol=1e-10)


@pytest.mark.parametrize(("code", "nx"), COUNTRIES)
def test_blend(read, code, nx):
    output = read("blend", "output_mx", country_code=code)
    pattern, e0 = decline_pattern(
        read, code, nx, "comodpmd_interp_if_needed", output.mlt_type.iloc[0]
    )
    expected = rates(output)
    found = project_mortality(pattern, e0)
    np.testing.assert_allclose(found.sel(year=expected.year), expected, rtol=5e-3)
    for sex in SEXES:
        reached = life_expectancy(found.sel(sex=sex), sex, pattern.ages)
        np.testing.assert_allclose(reached, e0.sel(sex=sex), 0, 0.002)
    for year, weight in output.groupby("year").weight_pmd.first().items():
        assert pattern.decline_weight((year - e0.year.values[0]) // nx) == pytest.approx(weight)
