"""The indirect methods against the R packages' results and the manuals' worked examples."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from wppkit.estimation.indirect import census_mortality, histories, kin, parities
from wppkit.estimation.indirect.children_surviving import CHILD_AGES, children_surviving
from wppkit.estimation.indirect.own_children import own_children


@pytest.fixture
def case(reference):
    def read(name, *files):
        folder = reference(f"estimation/{name}")
        return [pd.read_csv(next(folder.glob(f"{file}.csv*"))) for file in files]

    return read


def test_pf_ratio(case):
    given, wanted, totals = case("brass-pf", "input", "output", "output_tfr")
    for (name, shifted), rows in wanted.groupby(["population", "shifted"]):
        table = given[given.population == name].set_index("age")
        found = parities.pf_ratio(table.parity, table.asfr, 2000.0, age_at_birth=not shifted)
        total = totals[(totals.population == name) & (totals.shifted == shifted)]
        assert_allclose(found.points.F, rows.F, atol=1e-9)
        assert_allclose(found.points.ratio, rows.pf, atol=1e-3)
        assert_allclose(found.rates, rows.asfr_adjusted_unrounded, atol=1e-9)
        assert_allclose(found.tfr, total.tfr_unrounded.item(), atol=1e-9)


def test_relational_gompertz(case):
    given, rates, fits, points = case(
        "relational-gompertz", "input", "output", "output_parameters", "output_points"
    )
    for fit in fits.itertuples():
        table = given[given.population == fit.population].set_index("age")
        ages = range(fit.first_group, fit.last_group + 1, 5)
        found = parities.relational_gompertz(table.parity, table.asfr, 2000.0, ages)
        rows = rates[(rates.population == fit.population) & (rates.last_group == fit.last_group)]
        assert_allclose(list(found.parameters.values()), [fit.alpha, fit.beta], atol=3e-4)
        assert_allclose(found.rates, rows.asfr, atol=2e-4)
        assert_allclose(found.tfr, fit.tfr, atol=0.002)
        if fit.population == "Malawi2008":
            assert_allclose(found.points, points[["g", "e", "z"]], atol=0.005)


def test_own_children(case):
    given, table, wanted = case("own-children", "input", "input_life_table", "output")
    counts = given.pivot(index="woman_age", columns="child_age", values="children").loc[:, :14]
    women, table = given.groupby("woman_age").women.first(), table.set_index("age")
    found = own_children(
        counts.drop(99), women, table.L_both, table.L_female, 1978.5, counts.loc[99]
    )
    wanted = wanted.set_index(["mid_date", "age"]).asfr
    assert_allclose(found.stack()[wanted.index], wanted, rtol=1e-9)


def test_birth_and_sibling_histories(case):
    women, births, siblings = case(
        "birth-histories", "input_women", "input_births", "input_siblings"
    )
    tfr, rates, child, adult = case(
        "birth-histories", "output_tfr", "output_asfr", "output_child", "output_adult"
    )
    pairs = [
        (histories.fertility_from_histories(women, births, [(0, 3), (0, 5)]), tfr, "tfr"),
        (histories.adult_mortality_from_histories(women, siblings), adult, "q15_35"),
    ]
    by_age = histories.fertility_from_histories(women, births, [(0, 3), (0, 5), (5, 10)])
    assert_allclose(by_age[list(range(15, 50, 5))].stack().dropna(), rates.asfr, rtol=1e-6)
    for age in (1, 5):
        rows = child[child.measure == f"q0_{age}"].sort_values("years_from")
        pairs.append((histories.child_mortality_from_histories(women, births, age=age), rows, "q"))
    for found, wanted, column in pairs:
        assert_allclose(found.value, wanted[column], rtol=1e-6)
        assert_allclose(found.error, wanted.se_jackknife, rtol=1e-6)


def test_children_surviving(case):
    given, tables, wanted = case("children-surviving", "input", "input_model_tables", "output")
    for (name, sex, family), rows in wanted.groupby(["population", "sex", "family"]):
        table = given[(given.population == name) & (given.sex == sex)].set_index("age")
        levels = tables[(tables.family == family) & (tables.sex == sex)]
        levels = levels.rename(columns={f"q{x}": x for x in CHILD_AGES})
        arguments = (table.born / table.women, table.dead / table.born, 0.0, family)
        found = children_surviving(*arguments, levels)
        assert_allclose(found[["qx", "value"]], rows[["qx", "q0_5"]], rtol=1e-9)
        assert_allclose(-found.year, rows.years_before, rtol=1e-9)
        if sex == "both":  # the tables that come with the package
            assert_allclose(children_surviving(*arguments).value[2:], rows.q0_5[2:], rtol=0.03)


def agree(found, wanted, survival):
    ours = found[["survival", "year", "value"]]
    assert_allclose(ours, wanted[[survival, "date", "q15_45"]], rtol=1e-9)


def test_sibling_survival(case):
    given, standard, wanted = case("sibling-survival", "input", "input_standard", "output")
    for sex, rows in given.groupby("sibling_sex"):
        alive, lx = rows.set_index("age").alive, standard.set_index("age").lx
        found, rows = (
            kin.sibling_survival(alive, sex, 2003.4, lx),
            wanted[wanted.sibling_sex == sex],
        )
        agree(found, rows, "survival_from_15")
        assert_allclose(found.value, rows.q15_45_published, atol=0.001)


def test_maternal_orphanhood(case):
    given, standard, wanted = case("orphanhood-maternal", "input", "input_standard", "output")
    alive, lx = given.set_index("age").alive, standard.set_index("age").lx
    found = kin.orphanhood(alive, "mother", given.date[0], given.mean_age[0], lx)
    agree(found, wanted, "survival_from_25")
    assert_allclose(found.value, wanted.q15_45_published, atol=0.001)
    assert not found.include.iloc[-1]


def test_paternal_orphanhood(case):
    given, standard, wanted = case("orphanhood-paternal", "input", "input_standard", "output")
    for name, rows in given.groupby("population"):
        alive, lx = rows.set_index("age").alive, standard.set_index("age").lx
        found = kin.orphanhood(alive, "father", rows.date.iloc[0], rows.mean_age.iloc[0], lx)
        agree(found, wanted[wanted.population == name], "survival_from_35")
        assert list(found.include) == [False, *[True] * 5, False]


def test_widowhood(case):
    given, standard, wanted = case("widowhood", "input", "input_standard", "output")
    alive, lx = given.set_index("age").not_widowed, standard.set_index("age").lx
    found = kin.widowhood(alive, "male", 1975.6, 23.2, 25.3, lx).loc[25:]
    agree(found, wanted, "survival_from_20")
    assert_allclose(found.survival, wanted.survival_published, atol=0.001)


def test_intercensal_survival(case):
    given, wanted = case("intercensal-survival", "input", "output")
    for row in wanted.itertuples():
        table = given[given.population == row.population].set_index("age")
        found = census_mortality.intercensal_survival(table.pop1, table.pop2, (2000, 2010))
        assert_allclose(found.value["q15_45"], row.q15_45, rtol=1e-9)
        assert_allclose(found.value["q60_15"], row.q60_15, atol=5e-4)
        assert np.all(found.year == 2005)
