"""Three mixed-effects models of net enumeration error (report, I.D.2.c).

Errors are per cent of the true population, negative for an undercount. Every table has one row
for each place and year, with the columns ``location, subregion, region`` (codes), ``schooling``
(adults' mean years), ``income`` (per head) and ``under_five`` (5q0). Observations add ``error``
and ``analysis``, which is true for a demographic analysis and false for a survey.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.types import SEXES, Floats
from wppkit.errors import InputError

LEVELS = ("region", "subregion", "location")
COVARIATES = ("schooling", "income", "under_five")
ABRIDGED_AGES = np.array([0, 1, *range(5, 85, 5)])
Level = Literal["world", "region", "subregion", "country"]


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """A fitted linear model with random intercepts for region, subregion and country.

    Attributes:
        design: Makes the fixed effects' columns from a table.
        coefficients: Their ``estimate`` and ``standard_error``.
        intercepts: For each of ``LEVELS``, the predicted intercept of each code observed.
        deviations: Standard deviation of each level's intercepts, and of the ``residual``.
        converged: Whether the optimiser said so.
    """

    design: Callable[[pd.DataFrame], pd.DataFrame]
    coefficients: pd.DataFrame
    intercepts: dict[str, pd.Series]
    deviations: pd.Series
    converged: bool

    def predict(self, table: pd.DataFrame, level: Level = "country") -> Floats:
        """Expected values with the intercepts down to ``level``; a place not observed adds 0."""
        estimates = self.coefficients["estimate"]
        expected = self.design(table)[estimates.index].to_numpy() @ estimates.to_numpy()
        for name in LEVELS[: get_args(Level).index(level)]:
            expected = expected + table[name].map(self.intercepts[name]).fillna(0).to_numpy()
        return expected


def _require(table: pd.DataFrame, columns: Sequence[str]) -> None:
    for column in columns:
        if column not in table:
            raise InputError(f"The enumeration table has no column {column!r}.")
        bad = table[column].isna()
        if column in ("income", "under_five"):
            bad |= table[column] <= 0
        if bad.any():
            row = table[bad].iloc[0]
            raise InputError(
                f"The enumeration table has no usable {column} for location "
                f"{row.get('location')} in {row.get('year', 'one of its rows')}."
            )


def _overall_design(table: pd.DataFrame) -> pd.DataFrame:
    """Covariates centred on a middling country, so that the intercept can be read."""
    _require(table, COVARIATES)
    columns = {
        "intercept": 1.0,
        "schooling": table["schooling"] - 6,
        "log income": np.log(table["income"] / 5000),
        "log under-five mortality": np.log(table["under_five"] / 0.05),
        "demographic analysis": table.get("analysis", False),
    }
    return pd.DataFrame(columns, index=table.index).astype(float)


def _sex_design(table: pd.DataFrame) -> pd.DataFrame:
    _require(table, ["overall"])
    return _overall_design(table).assign(**{"overall error": table["overall"]})


def _age_design(table: pd.DataFrame) -> pd.DataFrame:
    """An intercept for each age group; each covariate's effect varies as a quadratic in age."""
    _require(table, ["age", "sex_difference"])
    covariates = _sex_design(table).drop(columns="intercept")
    covariates["sex difference"] = table["sex_difference"]
    columns = {f"age {age}": table["age"] == age for age in ABRIDGED_AGES}
    scaled = (table["age"] - 40) / 40
    for name, values in covariates.items():
        for power, suffix in enumerate(("", " x age", " x age squared")):
            columns[f"{name}{suffix}"] = values * scaled**power
    return pd.DataFrame(columns).astype(float)


def _optimised(model: Any) -> tuple[Any, bool]:
    """A MixedLM's results at the maximum of its likelihood, and whether the search converged.

    Its own optimisers stall, or meet a singular matrix, where a variance is near zero. So the
    levels' deviations, relative to the residual's, are searched for here, within bounds.
    """
    from scipy.optimize import minimize

    def at(ratios: Floats) -> Any:
        return model.fit(start_params=ratios, method="bfgs", maxiter=0)

    start = np.full(len(LEVELS), 0.5)
    at(start)  # `loglike` needs the settings that a fit leaves behind
    bounds = [(1e-3, 1e3)] * len(LEVELS)
    best = minimize(lambda x: -model.loglike(x), start, method="COBYQA", bounds=bounds, tol=1e-4)
    return at(best.x), bool(best.success)


def _fit(
    table: pd.DataFrame, response: pd.Series, design: Callable[[pd.DataFrame], pd.DataFrame]
) -> ErrorModel:
    """Restricted maximum likelihood, with subregions and countries nested in regions."""
    from statsmodels.regression.mixed_linear_model import MixedLM, VCSpec
    from statsmodels.tools.sm_exceptions import ModelWarning

    _require(table, LEVELS)
    fixed = design(table)
    # A column that adds nothing to those before it (every row a survey, say) has no estimate.
    pivots = np.abs(np.diag(np.linalg.qr(fixed.to_numpy(), mode="r")))
    fixed = fixed.iloc[:, np.flatnonzero(pivots > 1e-8)]
    if table["location"].nunique() < 5 or len(table) < fixed.shape[1] + 10:
        raise InputError(
            f"{len(table)} observations from {table['location'].nunique()} countries are too few "
            f"for an enumeration model: it needs {fixed.shape[1] + 10}, from 5 countries."
        )
    if not response.std() > 1e-9:
        raise InputError("The enumeration errors are all the same, so no model can be fitted.")
    regions = [rows for _, rows in table.groupby("region")]
    dummies = [[pd.get_dummies(rows[level], dtype=float) for rows in regions] for level in LEVELS]
    components = VCSpec(
        list(LEVELS),
        [[[str(code) for code in block] for block in level] for level in dummies],
        [[block.to_numpy() for block in level] for level in dummies],
    )
    with warnings.catch_warnings():
        # A variance of zero is a finding, not a fault; `converged` reports real failures.
        warnings.simplefilter("ignore", ModelWarning)
        model = MixedLM(response.to_numpy(), fixed.to_numpy(), table["region"], exog_vc=components)
        result, converged = _optimised(model)
        effects = pd.concat(result.random_effects.values())
        covariance = np.diag(result.cov_params())[: fixed.shape[1]]
    intercepts = {}
    for level in LEVELS:
        codes = table[level].unique()
        intercepts[level] = pd.Series([effects[f"{level}[{code}]"] for code in codes], index=codes)
    errors = np.sqrt(np.where(covariance > 0, covariance, np.nan))
    return ErrorModel(
        design,
        pd.DataFrame({"estimate": result.fe_params, "standard_error": errors}, index=fixed.columns),
        intercepts,
        pd.Series(np.sqrt([*result.vcomp, result.scale]), index=[*LEVELS, "residual"]),
        converged,
    )


def fit_overall_error(observations: pd.DataFrame) -> ErrorModel:
    """The first model: a census's error, both sexes and all ages together."""
    _require(observations, ["error"])
    return _fit(observations, observations["error"], _overall_design)


def fit_sex_differences(observations: pd.DataFrame) -> dict[str, ErrorModel]:
    """The second model, for each sex: its ``error`` less the census's ``overall`` error."""
    _require(observations, ["error", "sex", "overall"])
    rows = {sex: observations[observations["sex"] == sex] for sex in SEXES}
    return {sex: _fit(r, r["error"] - r["overall"], _sex_design) for sex, r in rows.items()}


def standard_age_groups(observations: pd.DataFrame) -> pd.DataFrame:
    """Restate errors published for any groups (``age`` to ``last_age``) by abridged group.

    The error is taken as uniform within each published group. An empty ``last_age`` is open.
    """
    _require(observations, ["error", "age", "location", "year", "sex"])
    table = observations.reset_index(drop=True)
    last = table["last_age"].fillna(np.inf).clip(upper=ABRIDGED_AGES[-1] + 4)
    repeats = np.maximum(last - table["age"] + 1, 0).astype(int)
    single = table.loc[table.index.repeat(repeats)].drop(columns="last_age")
    age = (single["age"] + single.groupby(level=0).cumcount()).to_numpy()
    single["age"] = ABRIDGED_AGES[np.searchsorted(ABRIDGED_AGES, age, side="right") - 1]
    keys = [key for key in ("location", "year", "analysis", "sex", "age") if key in single]
    how = {column: "first" for column in single if column not in keys} | {"error": "mean"}
    return single.groupby(keys, as_index=False).agg(how)


def fit_age_differences(observations: pd.DataFrame) -> dict[str, ErrorModel]:
    """The third model, for each sex: an age group's ``error`` less the ``overall`` error.

    The rows also need ``year``, ``sex``, ``age``, ``last_age`` and ``sex_difference``.
    """
    table = standard_age_groups(observations)
    _require(table, ["overall"])
    models = {}
    for sex in SEXES:
        rows = table[table["sex"] == sex]
        if missing := sorted(set(ABRIDGED_AGES) - set(rows["age"])):
            raise InputError(f"No enumeration error is given for {sex}s aged {missing[0]}.")
        models[sex] = _fit(rows, rows["error"] - rows["overall"], _age_design)
    return models


def spline_to_single_ages(differences: Floats, open_age: int = 105) -> Floats:
    """Pass a shape-keeping spline through differences (..., ``ABRIDGED_AGES``) at mid-group."""
    from scipy.interpolate import PchipInterpolator

    middles = ABRIDGED_AGES + np.diff(ABRIDGED_AGES, append=ABRIDGED_AGES[-1] + 5) / 2
    ages = np.minimum(np.arange(open_age + 1) + 0.5, middles[-1])
    return PchipInterpolator(middles, differences, axis=-1)(ages)


def _describe(model: ErrorModel, name: str) -> xr.Dataset:
    coefficients = model.coefficients.rename_axis(f"{name}_term").add_prefix(f"{name}_")
    deviations = model.deviations.rename_axis("component").to_xarray()
    extra = {f"{name}_deviation": deviations, f"{name}_converged": int(model.converged)}
    return xr.Dataset(coefficients).assign(extra)


def with_census_errors(observations: pd.DataFrame) -> pd.DataFrame:
    """Add each row's ``overall`` error and ``sex_difference``, from the rows for all ages.

    ``sex`` is "both", "female" or "male"; rows for all ages have no ``age``. Rows whose census
    lacks an overall error are dropped.
    """
    table = observations if "age" in observations else observations.assign(age=np.nan)
    census = ["location", "year", "analysis"]
    all_ages = table[table["age"].isna()]
    overall = all_ages[all_ages["sex"] == "both"].groupby(census)["error"].mean()
    by_sex = all_ages.groupby([*census, "sex"])["error"].mean()
    table = table.join(overall.rename("overall"), on=census).dropna(subset="overall")
    table = table.join(by_sex.rename("sex_difference"), on=[*census, "sex"])
    return table.assign(sex_difference=(table["sex_difference"] - table["overall"]).fillna(0))


def predict_errors(observations: pd.DataFrame, covariates: pd.DataFrame) -> xr.Dataset:
    """Fit the models in turn, and predict what a survey would find in every place and year.

    Args:
        observations: ``location, year, analysis, sex, error``, and for rows by age ``age`` and
            ``last_age``; see `with_census_errors`. The third model needs such rows.
        covariates: One row for each location and year, with the hierarchy and the covariates.

    Returns:
        ``overall`` (level, location, year), and the differences from it ``by_sex`` (sex,
        location, year) and, if fitted, ``by_age`` (sex, age, location, year); also the first two
        models' estimates, standard errors, deviations and convergence.
    """
    keys = ["location", "year"]
    table = with_census_errors(observations).merge(covariates, on=keys)
    all_ages, by_age = table[table["age"].isna()], table[table["age"].notna()]
    grid = covariates.set_index(keys, drop=False)

    def labelled(values: list[Floats], dimension: str, labels: Sequence[object]) -> xr.DataArray:
        frame = pd.DataFrame(np.array(values).T, grid.index)
        return frame.to_xarray().to_dataarray(dimension).assign_coords({dimension: list(labels)})

    first = fit_overall_error(all_ages[all_ages["sex"] == "both"])
    levels = get_args(Level)
    found = _describe(first, "overall")
    found["overall"] = labelled([first.predict(grid, level) for level in levels], "level", levels)
    grid = grid.assign(overall=first.predict(grid))
    second = fit_sex_differences(all_ages)
    differences = {sex: model.predict(grid) for sex, model in second.items()}
    found["by_sex"] = labelled(list(differences.values()), "sex", SEXES)
    for sex, model in second.items():
        found.update(_describe(model, sex))
    if len(by_age):
        sexes = []
        for sex, model in fit_age_differences(by_age).items():
            rows = grid.assign(sex_difference=differences[sex])
            ages = [model.predict(rows.assign(age=age)) for age in ABRIDGED_AGES]
            sexes.append(labelled(ages, "age", ABRIDGED_AGES.tolist()).astype(np.float32))
        found["by_age"] = xr.concat(sexes, found["sex"])
    return found


def hold_out_countries(observations: pd.DataFrame, folds: int = 10) -> pd.DataFrame:
    """Predict each observation from a first model fitted without its country.

    Countries are dealt into folds in the order of their codes. The result adds ``predicted``,
    and ``global_mean``: the mean of the other folds, which is the baseline to beat.
    """
    table = observations.reset_index(drop=True).assign(predicted=np.nan, global_mean=np.nan)
    fold = pd.factorize(table["location"], sort=True)[0] % folds
    for number in np.unique(fold):
        held, kept = fold == number, table[fold != number]
        table.loc[held, "predicted"] = fit_overall_error(kept).predict(table[held])
        table.loc[held, "global_mean"] = kept["error"].mean()
    return table
