"""The mortality methods against the outputs of the UN's R packages."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit.core.life_tables import life_expectancy
from wppkit.data.models import mortality_models
from wppkit.errors import InputError
from wppkit.estimation.mortality import completeness, families, lee_carter, svd_comp
from wppkit.estimation.mortality.indicators import ABRIDGED, indicator
from wppkit.estimation.mortality.logquad import logquad
from wppkit.estimation.mortality.topals import topals

SEX = {"f": "female", "m": "male", "b": "both"}


def read(folder, name, **chosen):
    table = pd.read_csv(folder / f"{name}.csv")
    for column, value in chosen.items():
        table = table[table[column] == value]
    return table.replace({"sex": SEX}).rename(columns={"date": "year"})


def test_growth_balance(reference):
    case = reference("estimation/ggb")
    given, points = read(case, "input"), read(case, "output_points")
    found = completeness.growth_balance(given.pop1, given.pop2, given.deaths_per_year, 10, (30, 75))
    assert_allclose(found.completeness, read(case, "output").completeness[0], rtol=1e-9)
    assert_allclose(found.points[["registered", "implied"]], points[["x", "y"]], rtol=1e-9)


@pytest.mark.parametrize("variant", ["plain", "no_divergence", "svd"])
def test_limited_lee_carter(reference, variant):
    case = reference("estimation/lee-carter-limited")
    mx = read(case, "input").set_index(["sex", "year", "age"]).mx.to_xarray()
    tables, parameters = (read(case, name, variant=variant) for name in ("output", "output_ab"))
    expected = tables.set_index(["sex", "year", "age"]).mx.to_xarray()
    found = lee_carter.limited_lee_carter(
        mx, expected.year.values, coherent=variant == "no_divergence", svd=variant == "svd"
    )
    assert_allclose(found, expected, rtol=1e-9)
    model = lee_carter.fit(mx, svd=variant == "svd")
    by_age = parameters.set_index(["sex", "age"]).to_xarray()
    assert_allclose([model.a, model.b], [by_age.a, by_age.b], rtol=1e-9)


@pytest.mark.parametrize("number", range(1, 6))
def test_logquad_matched_to_two_indicators(reference, number):
    case = reference("estimation/lt-model-lq")
    coefficients = read(case, "coefficients").set_index(["sex", "age"]).to_xarray()
    given = read(case, "input").set_index("id").loc[number].dropna().to_dict()
    found = logquad(coefficients, **given)
    direct = "q0_5" in given
    k = read(case, "output_values").set_index("id").k[number]
    assert_allclose(found.k, k, atol=5e-4 if direct else 2e-2)
    expected = read(case, "output").query("id == @number").mx
    assert_allclose(found.mx, expected, rtol=1e-3 if direct else 2e-2)


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("k", [0, 1])
def test_logquad_matched_to_life_expectancy(reference, sex, k):
    case = reference("projection/mortcast-logquad")
    table = read(case, "table_coefficients", sex=sex.title())
    coefficients = xr.Dataset(
        {name: (("sex", "age"), [table[f"{name}x"]]) for name in "abcv"},
        {"sex": [sex], "age": ABRIDGED[:24]},
    )
    targets = read(case, "input_e0").sort_values(["country_code", "year"])[f"e0_{sex}"]
    expected = read(case, "output_mx").query("sex == @sex and k == @k")
    expected = expected.pivot(index=["country_code", "year"], columns="age", values="mx")
    # Where no table reaches the target, the reference returns its lowest and we refuse.
    lowest = logquad(coefficients, sex, q0_5=1e-4, k=k, ax_rule="greville")
    within = targets.to_numpy() < life_expectancy(lowest.mx, sex, lowest.ages)
    assert within.sum() >= 15
    found = logquad(coefficients, sex, e0=targets[within], k=k, ax_rule="greville")
    assert_allclose(found.mx, expected[within], rtol=5e-3)
    assert_allclose(life_expectancy(found.mx, sex, found.ages), targets[within], atol=1e-6)
    assert_allclose(expected[~within] / lowest.mx, 1, rtol=5e-3)
    with pytest.raises(InputError, match="LogQuad table has e0"):
        logquad(coefficients, sex, e0=targets, k=k, ax_rule="greville")


def test_svd_comp(reference, fetched):
    calibration = mortality_models.svd_comp_without_hiv()
    cases = read(reference("estimation/svd-comp"), "output")
    groups = cases.groupby(["sex", "q0_5", "q15_45"], dropna=False)
    assert len(groups) == 6
    for (sex, child, adult), table in groups:
        adult = None if np.isnan(adult) else adult
        found = svd_comp.probabilities(calibration, sex, child, adult, exact=False)
        assert_allclose(found, table.qx, rtol=1e-9)


def test_svd_comp_with_hiv_reproduces_its_inputs(fetched):
    calibration = mortality_models.svd_comp_with_hiv()
    qx = svd_comp.probabilities(calibration, "female", 0.08, 0.4, 15, 30, exact=False)
    assert_allclose(1 - np.prod(1 - qx[15:60]), 0.390, atol=5e-4)
    sick, well = (svd_comp.svd_comp(calibration, "female", 0.08, 0.4, hiv, 30) for hiv in (15, 0))
    assert_allclose([indicator(name, sick, "female") for name in ("q0_5", "q15_45")], [0.08, 0.4])
    assert sick[35] / sick[58] > well[35] / well[58]


@pytest.mark.parametrize("grouping", ["single", "abridged"])
def test_topals(reference, grouping):
    case = reference("estimation/topals")
    given, rates, offsets = (
        read(case, name, grouping=grouping) for name in ("input", "output", "output_alpha")
    )
    standard = np.exp(read(case, "input_standard").log_standard)
    widths = given.age_to - given.age_from
    found = topals(given.deaths, given.exposure, standard, ages=given.age_from, widths=widths)
    assert_allclose(np.log(found.mx), rates.log_mx, atol=1e-4)
    assert_allclose(found.offsets, offsets[["alpha", "se"]], atol=1e-4)


def test_two_component_fit(reference):
    case = reference("estimation/un-model-bestft")
    expected = read(case, "output").groupby(["sex", "family"])
    assert len(expected) == 10
    for key, table in read(case, "patterns").groupby(["sex", "family"]):
        components = table.set_index("age")[["u1", "u2"]].T
        assert_allclose(families.COMPONENTS[key[0]], components[list(families.COMPONENT_AGES)])
        found = families.two_component_fit(table.pattern, components, {0: 0.07, 5: 0.015})
        assert_allclose(found, expected.get_group(key).qx, rtol=1e-9)
