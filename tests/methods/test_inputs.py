"""One sound call of every method, repeated with other labels and with each nonsense."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from wppkit import methods
from wppkit.errors import InputError

MODELS = ("tfr", "e0", "net_migration")
FUNCTIONS = {
    f"{part}.{name}" if part in MODELS else name: getattr(getattr(methods, part), name)
    for part in methods.__all__
    for name in getattr(methods, part).__all__
}

AGE = np.arange(101)
MX = pd.Series(0.03 * np.exp(-1.5 * AGE) + 5e-4 + 4e-5 * np.exp(0.092 * AGE)).rename_axis("age")
ABRIDGED = MX[[0, 1, *range(5, 101, 5)]]
PEOPLE = 1e5 * np.exp(-MX.cumsum() - 0.01 * AGE) * (1 + 0.2 * (AGE % 5 == 0))
FIVES = PEOPLE.groupby(np.minimum(AGE // 5 * 5, 85)).sum()
DEATHS = (PEOPLE * MX).groupby(np.minimum(AGE // 5 * 5, 85)).sum()
FX = pd.Series(0.15 * np.exp(-(((np.arange(15, 50) - 28) / 8) ** 2)), range(15, 50))
FX5 = FX.groupby(FX.index // 5 * 5).mean()
BOTH, BOTH_MX = (pd.DataFrame({"female": one, "male": 1.1 * one}) for one in (PEOPLE, MX))
TREND = pd.DataFrame({2000: MX, 2005: 0.93 * MX, 2020: 0.7 * MX})
LESLIE = pd.DataFrame(np.eye(12, k=-1) + np.eye(12)[:, :1] * 0.2, range(12), range(12))
MODEL = xr.Dataset(
    {"a": ("age", [-4.0, -6]), "b": ("age", [0.6, 0.4]), "k": ("year", [1.0, 0.2, -1.2])},
    {"age": [0, 1], "year": [2000, 2010, 2020]},
)
SCHEDULE = {"mx": MX, "sex": "male"}
RATES = {"mortality": BOTH_MX, "fertility": FX, "sex_ratio": 1.05}
CENSUSES = {"first": FIVES, "second": 1.1 * FIVES, "deaths": DEATHS, "interval": 10}
PARITY = {"parity": 5 * FX5.cumsum() - 2.5 * FX5, "date": 2010.5}
ALIVE = {"alive": pd.Series(np.linspace(0.98, 0.88, 6), range(20, 50, 5)), "date": 2010.5}
WOMEN, LIVED = PEOPLE.loc[15:54], np.exp(-MX.cumsum())
TABULATED = {
    "pf_ratio": PARITY | {"rates": FX5},
    "relational_gompertz": PARITY | {"rates": FX5},
    "own_children": {"children": pd.DataFrame(dict.fromkeys(range(5), WOMEN / 10)), "women": WOMEN}
    | {"child_Lx": LIVED.loc[:4], "female_Lx": LIVED.loc[15:54], "date": 2010.5},
    "children_surviving": PARITY | {"dead": 0.1 + 0 * FX5, "family": "north"},
    "sibling_survival": ALIVE | {"sex": "male", "standard": LIVED.loc[15:75:5]},
    "orphanhood": ALIVE | {"parent": "mother", "mean_age": 27, "hiv": ALIVE["alive"] / 50},
    "widowhood": ALIVE | {"sex": "male", "female_marriage": 20, "male_marriage": 25},
    "household_deaths": {"deaths": DEATHS.loc[:55], "population": FIVES.loc[:55], "date": 2010.5}
    | {"months": 12, "completeness": 0.8},
    "intercensal_survival": {"first": FIVES.loc[10:70], "second": 1.1 * FIVES.loc[10:70]}
    | {"dates": [2000.5, 2010.5]},
}
# These take a survey's records, and tests/estimation/test_tabulations.py spoils those.
OF_RECORDS = {name for name in FUNCTIONS if name.endswith("_from_histories")}
CALLS = TABULATED | {
    "life_table": SCHEDULE | {"radix": 1.0, "a0_rule": "coale_demeny"},
    "infant_separation": {"m0": 0.02, "sex": "female"},
    "life_expectancy": SCHEDULE | {"age": 65},
    "probability_of_dying": SCHEDULE | {"start": 15, "end": 60},
    "survival_ratios": SCHEDULE,
    "abridge": SCHEDULE,
    "match_life_expectancy": SCHEDULE | {"e0": 70},
    "project": {"population": BOTH, **RATES, "migration": BOTH / 99, "steps": 2, "timing": "end"},
    "leslie_matrix": RATES | {"mortality": MX},
    "growth_rate": {"matrix": LESLIE},
    "stable_population": {"matrix": LESLIE},
    "sprague": {"counts": FIVES},
    "beers": {"counts": FIVES},
    "monotone": {"counts": FIVES},
    "pclm": {"counts": DEATHS, "exposure": FIVES, "smoothing": 100, "last_width": 15},
    "calibrated_spline": {"rates": FX5, "weight": 1e5},
    "abridged_to_single": SCHEDULE | {"mx": ABRIDGED},
    "regroup": {"counts": PEOPLE, "new_ages": [0, 15, 65]},
    "whipple": {"counts": PEOPLE, "first": 25},
    "myers": {"counts": PEOPLE, "method": "orig", "last": 79},
    "bachi": {"counts": PEOPLE, "method": "orig", "first": 23},
    "age_ratio_score": {"counts": FIVES, "first": 15},
    "moving_average": {"counts": PEOPLE, "order": 4},
    "extend_open_group": {"counts": FIVES, "mortality": MX, "sex": "male"},
    "adjust_census": {"counts": BOTH, "date": 2010.5, **RATES, "schooling": 4, "coverage": 1.1},
    "total_fertility": {"rates": FX},
    "mean_age": {"rates": FX5},
    "reverse_survival": {"children": PEOPLE, "women": FIVES, "date": 2010.5, "recent_pattern": FX5}
    | {"q0_5": 0.05, "q15_45": 0.15},
    "project_age_pattern": {"rates": FX, "tfr": {2025: 2.0, 2026: 1.9}, "norm": FX**2},
    "kannisto": {"mx": MX, "fit_from": 80, "last_age": 120},
    "extend_by_law": {"mx": ABRIDGED, "law": "makeham", "last_age": 120},
    "logquad": {"sex": "male", "q0_5": 0.05, "e0": 65},
    "model_life_table": {"sex": "male", "e0": 65},
    "topals": {"deaths": DEATHS, "exposure": FIVES, "standard": MX, "shrinkage": 0.1},
    "lee_carter": {"mx": TREND},
    "lee_carter_forecast": {"model": MODEL, "years": [2030], "quantile": 0.9},
    "growth_balance": CENSUSES | {"ages": [15, 60]},
    "extinct_generations": CENSUSES | {"open_life_expectancy": 5},
    "rogers_castro": {"ages": [20, 30], "sex": "male", "family": "family", "mu2": 25},
    "model_migrants": {"total": 1000, "family": "male_labour", "open_age": 90},
    "residual_migration": {"first": BOTH, "second": 1.01 * BOTH, **RATES},
    "balance": {"net": [5, -2], "weights": [1, 2]},
    "cohort_step": {
        "population": BOTH,
        "survival": 1 - BOTH_MX,
        "fertility": FX,
        "sex_ratio": 1.05,
    },
    "pattern_of_decline": SCHEDULE | {"e0": 75},
    "tfr.double_logistic_decline": {
        "tfr": 4,
        "d": 0.1,
        "U": 6,
        "delta1": 1,
        "delta3": 2,
        "delta4": 2,
    },
    "tfr.phase3_ar1": {"tfr": 1.5, "mu": 2, "rho": 0.9},
    "e0.double_logistic_gain": {"e0": 60, "k": 0.5, "z": 0.1}
    | {"delta1": 13, "delta2": 41, "delta3": 10, "delta4": 20},
    "net_migration.ar1": {"rate": 0.01, "mu": 0.002, "phi": 0.5},
}
#: These take or make posteriors, and meet their nonsense in `test_models`.
SAMPLED = {f"{model}.{name}" for model in MODELS for name in ("fit", "fit_places", "simulate")}
SAMPLED |= {"to_arviz", "convergence"}
PER_PERSON = {"mx", "m0", "mortality", "standard", "fertility", "rates", "q0_5", "q15_45", "tfr"}
SIGNED = {"migration", "total", "net", "rate"}
ON_THE_SAME_AGES = {"second", "exposure", "deaths", "population", "matrix", "survival"}


def by_age(value):
    return isinstance(value, pd.Series | pd.DataFrame)


def with_cell(value, cell):
    if by_age(value):
        value = value.copy()
        value.iloc[3] = cell
        return value
    if isinstance(value, dict):
        return value | {max(value): cell}
    return [*value[:-1], cell] if isinstance(value, list) else cell


def nonsense(key, value):
    """Each way of spoiling one argument."""
    yield "text", "nonsense"
    if isinstance(value, str):
        yield "a number", 7
    elif isinstance(value, xr.Dataset):
        yield "nan", value * np.nan
    else:
        yield "nan", with_cell(value, np.nan)
        yield "infinite", with_cell(value, np.inf)
        yield "empty", value[:0] if by_age(value) else []
        if key not in SIGNED and not (key == "mu" and value < 1):  # a mean rate of migration
            yield "negative", with_cell(value, -1)
    if key in PER_PERSON | {"sex_ratio", "e0", "rate", "survival"}:
        yield "per 1,000", 1000 * (pd.Series(value) if isinstance(value, dict) else value)
    if by_age(value):
        yield "one number", 0.01
        yield "a gap", value.drop(value.index[3])
        yield "an age twice", pd.concat([value, value.iloc[3:4]])
        yield "a total", value.rename(index={value.index[-1]: "Total"})
        yield "years for ages", value.set_axis(pd.Index(value.index + 1950, name="year"))
        yield "no age axis", xr.DataArray(value.to_numpy())
        if key in ON_THE_SAME_AGES:
            yield "other ages", value.iloc[:-2]
        if key in ("mx", "mortality", "standard") and len(value) == len(MX):
            yield "abridged as single", value.loc[ABRIDGED.index].reset_index(drop=True)
    if isinstance(value, pd.DataFrame) and "male" in value:
        yield "one sex", value[["female"]]
        yield "unknown sex", value.rename(columns={"male": "men"})


def numbers(result):
    if hasattr(result, "completeness"):
        return result.completeness
    if hasattr(result, "points"):
        return result.rates.to_numpy()
    result = result.population if "population" in dir(result) else getattr(result, "final", result)
    return np.asarray(result["b"] if isinstance(result, xr.Dataset) else result, dtype=float)


def as_published(value):
    """The same values in another order, labelled like 0, "1-4" and "85+"."""
    ages = value.index
    labels = [f"{a}-{b - 1}" if b > a + 1 else a for a, b in pairwise(ages)]
    last = f"{ages[-1]}+" if ages[0] == 0 else f"{ages[-1]}-{2 * ages[-1] - ages[-2] - 1}"
    return value.set_axis([*labels, last]).sample(frac=1, random_state=1)


def test_every_name_has_a_call():
    assert CALLS.keys() | SAMPLED | OF_RECORDS == FUNCTIONS.keys()


@pytest.mark.parametrize("name", CALLS)
def test_nonsense_is_refused(name):
    assert np.isfinite(numbers(FUNCTIONS[name](**CALLS[name]))).all()
    unrefused = []
    for key, sound in CALLS[name].items():
        for kind, spoiled in nonsense(key, sound):
            try:
                FUNCTIONS[name](**CALLS[name] | {key: spoiled})
                unrefused.append(f"{key}, {kind}: accepted")
            except InputError:
                pass
            except Exception as error:
                unrefused.append(f"{key}, {kind}: {error!r}")
    assert not unrefused, "\n".join(unrefused)


@pytest.mark.parametrize("name", [n for n in CALLS if any(map(by_age, CALLS[n].values()))])
def test_shuffled_text_labels_change_nothing(name):
    call = CALLS[name]
    labelled = {key: as_published(value) for key, value in call.items() if by_age(value)}
    assert_allclose(numbers(FUNCTIONS[name](**call | labelled)), numbers(FUNCTIONS[name](**call)))


ONE_SCHEDULE = {"life_table", "leslie_matrix", "reverse_survival", "project_age_pattern"}
BY_COLUMN = [n for n, c in CALLS.items() if isinstance(next(iter(c.values())), pd.Series)]


@pytest.mark.parametrize("name", sorted(set(BY_COLUMN) - ONE_SCHEDULE - set(TABULATED)))
def test_columns_and_dimensions_are_taken_one_by_one(name):
    (key, first), *_ = CALLS[name].items()
    table = pd.DataFrame({"b": first, "a": first * np.linspace(1, 1.2, len(first))})
    array = xr.DataArray(table, dims=["age", "place"]).expand_dims(run=[7], axis=1)
    given = [table["a"], table, array, array.to_series()]
    alone, *together = (FUNCTIONS[name](**CALLS[name] | {key: one}) for one in given)
    assert together[1].dims == array.dims[together[1].ndim == 2 :]
    cut = together[1].sel(place="a", run=7)
    stacked = together[2].xs("a", level="place")
    for found in (together[0]["a"], cut.values[()], stacked.squeeze()):
        assert_allclose(numbers(found), numbers(alone), atol=1e-15)


def test_labels_come_back():
    mx = as_published(ABRIDGED).rename("Peru")
    matched = methods.life_tables.match_life_expectancy(mx, 70, "male")
    assert (matched.name, *matched.index[[0, 1, -1]]) == ("Peru", 0, "1-4", "100+")
    by_row = methods.graduation.sprague(pd.DataFrame({2000: FIVES}).rename_axis("age").T)
    assert (by_row.index.tolist(), by_row.columns.tolist()) == ([2000], [*range(86)])


def test_sexes_and_targets_are_matched_by_label():
    targets = {"male": 60, "female": 75}
    matched = methods.life_tables.match_life_expectancy(BOTH_MX, targets)
    assert methods.life_tables.life_expectancy(matched).to_dict() == pytest.approx(targets)
    with pytest.raises(InputError, match="labelled 'female', but sex is 'male'"):
        methods.life_tables.life_expectancy(BOTH_MX, "male")
    with pytest.raises(InputError, match="sex is one of 'female', 'male', 'both', not None"):
        methods.life_tables.life_expectancy(MX)


def test_further_labels_must_match():
    mx = xr.DataArray(BOTH_MX, dims=["age", "sex"]).expand_dims(variant=["a", "b"])
    with pytest.raises(InputError, match="variant"):
        methods.population.project(
            BOTH, mx, xr.DataArray(FX, dims="age").expand_dims(variant=["c"])
        )
    with pytest.raises(InputError, match="the same labels"):
        methods.mortality.logquad("male", e0=[60, 70], q0_5=[0.1, 0.05, 0.02])


def test_a_refusal_names_the_cell_and_the_remedy():
    with pytest.raises(InputError, match=r"death rate at sex female, age 0 is 30.*not per 1,000"):
        methods.life_tables.life_table(1000 * BOTH_MX)
    with pytest.raises(InputError, match="`ages` says otherwise"):
        methods.life_tables.life_table(MX[::-1], "male", AGE)
    with pytest.raises(InputError, match="age 10-14 follows 0-4"):
        methods.graduation.monotone({"0-4": 5, "10-14": 4, "15+": 9})
