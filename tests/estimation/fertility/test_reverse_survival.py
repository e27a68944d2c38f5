import numpy as np
import pandas as pd
import pytest

from wppkit.errors import InputError
from wppkit.estimation.fertility.reverse_survival import reverse_survival


def test_matches_fertestr(reference):
    folder = reference("estimation/reverse-survival")
    children = pd.read_csv(folder / "input_children.csv", index_col="age")
    women = pd.read_csv(folder / "input_women.csv", index_col="age")
    mortality = pd.read_csv(folder / "input_mortality.csv")
    expected = pd.read_csv(folder / "output.csv", index_col="date")
    found = reverse_survival(
        children["children"],
        women["women"],
        1975.0,
        child_standard=children["lx_standard"],
        women_standard=women["lx_standard"],
        q0_5=mortality["q0_5"],
        q15_45=mortality["q15_45_female"],
        recent_pattern=women["asfr_recent"],
        early_pattern=women["asfr_early"],
    )
    pd.testing.assert_frame_equal(found, expected[["births", "tfr"]], rtol=5e-4)


def stationary(**changes):
    """1,000 births a year, half of them girls, and a death rate of 0.004 at every age."""

    def survivors(ages):
        return pd.Series(np.exp(-0.004 * ages), ages)

    children, women = np.arange(15), np.arange(10, 65, 5)
    arguments = {
        "children": 1000 * survivors(children) * np.exp(-0.002),
        "women": 2500 * survivors(women) * np.exp(-0.01),
        "date": 2000.0,
        "child_standard": survivors(np.arange(16)),
        "women_standard": survivors(np.arange(10, 70, 5)),
        "q0_5": 1 - np.exp(-0.02),
        "q15_45": 1 - np.exp(-0.18),
        "recent_pattern": pd.Series([0, 0, 1, 0, 0, 0, 0], range(15, 50, 5)),
    }
    return arguments | changes


def test_a_stationary_population_gives_replacement_fertility():
    found = reverse_survival(**stationary())
    np.testing.assert_allclose(found["births"], 1000, rtol=1e-3)
    np.testing.assert_allclose(found["tfr"], 2 / np.exp(-0.004 * 27.5), rtol=2e-3)
    assert (found.index[0], found.index[-1]) == (1999.5, 1985.5)


def test_no_children_means_no_fertility():
    found = reverse_survival(**stationary(children=pd.Series(0.0, range(15))))
    assert (found == 0).all(axis=None)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"women": pd.Series(1.0, range(30, 65, 5))}, r"women is missing .* \[10, 15, 20, 25\]"),
        ({"women": pd.Series(1.0, range(10, 60, 5))}, r"ages \[60\]"),
        ({"women": pd.Series(1.0, range(10, 65))}, "by 5-year age, but has age 11"),
        ({"women": pd.Series(0.0, range(10, 65, 5))}, "there are none"),
        ({"children": pd.Series(1.0, [0, 5, 10])}, "children is missing"),
        ({"q0_5": 0.0}, "q0_5 must be"),
        ({"q15_45": [0.1, 0.2]}, "one or three"),
        ({"q15_45": 0.9}, "No level of the women's standard"),
        ({"child_standard": pd.Series(1.0, range(16))}, "must fall with age"),
        ({"recent_pattern": pd.Series(0.0, range(15, 50, 5))}, "zero at every age"),
    ],
)
def test_says_what_is_wrong(changes, message):
    with pytest.raises(InputError, match=message):
        reverse_survival(**stationary(**changes))
