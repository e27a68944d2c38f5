"""The sex ratio at birth, past and future: the evidence and the fit (I.B.4)."""

from functools import lru_cache

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from wppkit import Run
from wppkit.config.sections import Section, validated
from wppkit.core import grid
from wppkit.data.evidence import censuses
from wppkit.data.evidence import fertility_evidence as files
from wppkit.estimation.fertility import sex_ratio_evidence, simulation
from wppkit.estimation.fertility.sex_ratio import SexRatioModel, fit_sex_ratio, screen
from wppkit.inference.chains import ChainSettings
from wppkit.inference.diagnostics import diagnose
from wppkit.run.evidence import fertility_inputs as inputs


class SexRatio(Section):
    """The `sex_ratio` section of a revision."""

    model: SexRatioModel
    least_completeness: float = Field(ge=0, le=1)
    regions: dict[str, list[int]]
    published_baselines: dict[str, float]
    published_inflation: dict[int, tuple[float, float, float, float, float]]


def method(run: Run) -> SexRatio:
    """The run's priors, lists and rules for the sex ratio at birth."""
    return validated(SexRatio, run.revision.get("sex_ratio"), "sex_ratio")


def is_real(run: Run) -> bool:
    """Whether the evidence is real, or simulated around the published baselines and inflations."""
    return run.has_files(*files.SEX_RATIO_FILES)


def regions(run: Run) -> pd.Series:
    """The region whose baseline each location's is drawn around."""
    return inputs.regions(run, method(run).regions)


def _tfr(run: Run) -> xr.DataArray:
    """The data set's TFR, past and future, which dates the prior of an inflation's start."""
    return run.data.fertility.sum("age")


def benchmark(run: Run) -> xr.DataArray:
    """What to judge the fit by (location, year): the data set's ratios, or the simulated truth."""
    if is_real(run):
        return run.data.sex_ratio
    rules, years = method(run), _tfr(run)["year"].to_numpy()
    baselines = regions(run).map(rules.published_baselines)
    inflation = rules.published_inflation
    return simulation.simulate_sex_ratio(baselines, years, inflation, run.settings.seed)


def _real_observations(run: Run) -> pd.DataFrame:
    registers = inputs.located(run, files.registered_births())
    registered = censuses.covariates().set_index(["location", "year"])["births_registered"]
    completeness = registered.to_xarray().reindex(location=regions(run).index, fill_value=0.0)
    registers["completeness"] = inputs.lookup(completeness, registers)

    provinces = sex_ratio_evidence.national_ratios(inputs.located(run, files.provincial_ratios()))
    children = inputs.located(run, files.young_children())
    lived = grid.person_years(run.data.mortality.sel(age=slice(5)))
    lived = lived.sel(age=slice(4)).sum("age")
    relative = lived.sel(sex="male") / lived.sel(sex="female")
    born = children.assign(year=children["year"] - 3)  # the label of the year 2.5 years before
    children["relative_survival"] = inputs.lookup(relative, born)
    parts = (
        sex_ratio_evidence.registered_ratios(registers, method(run).least_completeness),
        sex_ratio_evidence.census_ratios(children),
        provinces,
    )
    return pd.concat(parts, ignore_index=True)


@lru_cache(maxsize=2)
def observations(run: Run) -> pd.DataFrame:
    """Every observed ratio, screened; see `estimation.fertility.sex_ratio_evidence`."""
    years = inputs.past_years(run)
    if is_real(run):
        return screen(_real_observations(run), method(run).model)
    births = (inputs.rates(run) * inputs.women(run)).sum("age").mean("year").to_series()
    truth = benchmark(run).sel(year=years)
    rows = simulation.simulate_sex_ratio_evidence(truth, births, run.settings.seed)
    return screen(rows, method(run).model)


@lru_cache(maxsize=2)
def fit(run: Run) -> xr.Dataset:
    """`fit_sex_ratio` for all countries, over all the years of the data set's rates."""
    chains = validated(ChainSettings, run.profile["sex_ratio_chains"], "sex_ratio_chains")
    options = {"base_year": run.data.base_year, "seed": run.settings.seed}
    rows, model = observations(run), method(run).model
    return run.cached(fit_sex_ratio, rows, _tfr(run), regions(run), model, chains, **options)


@lru_cache(maxsize=2)
def diagnostics(run: Run) -> xr.Dataset:
    """R-hat and ESS of the inflation's chains, for `convergence` and `world_table`."""
    draws = fit(run)[["typical", "spread", "share", "trapezoid"]].rename(at_risk="location")
    return run.cached(diagnose, draws)


def scores(run: Run) -> pd.Series:
    """How the fit recovers `benchmark` over the past; see `simulation.recovery`."""
    years, rows = inputs.past_years(run), observations(run)
    rows = rows[(rows["year"] >= years[0]) & (rows["year"] < run.data.base_year)]
    return simulation.recovery(
        fit(run)["ratio"], benchmark(run).sel(year=years), rows, "ratio", np.log
    )


def inflations(run: Run) -> pd.DataFrame:
    """For each country at risk, the `probability` of an inflation and the medians of its parts.

    The medians are over the draws that have an inflation, and NaN if there are none.
    """
    found = fit(run)
    parts = found["trapezoid"].to_dataframe()["trapezoid"].unstack("part")
    inflated = found["inflated"].to_series().reorder_levels(parts.index.names) > 0
    medians = parts[inflated.reindex(parts.index)].groupby("at_risk").median()
    codes = found["at_risk"].to_numpy()
    table = medians.reindex(index=codes, columns=found["part"].to_numpy())
    table.insert(0, "probability", found["probability"].sel(location=codes).to_numpy())
    return table.rename_axis(index="location", columns=None)
