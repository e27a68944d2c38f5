"""What methods borrow from other populations: published if fetched, else from the starter's data.

Where a result is little else, its attribute `source` says which.
"""

from functools import cache

import numpy as np
import xarray as xr

from wppkit.config import parameters
from wppkit.core import calibrated_spline
from wppkit.data import catalogue, loading
from wppkit.data.evidence import fertility_evidence
from wppkit.data.models import model_tables, mortality_models
from wppkit.estimation.mortality import logquad
from wppkit.projection.fertility_patterns.schedules import global_norm
from wppkit.projection.mortality_patterns import fitted_tables

FITTED = "fitted to the starter data set"


def _life_tables() -> xr.DataArray:
    starter = loading.load("starter")
    return starter.mortality.sel(year=starter.history["e0_female"].dropna("year")["year"])


@cache
def families() -> xr.DataArray:
    """Model death rates (family, sex, level, single age)."""
    if model_tables.available():
        return model_tables.model_life_tables(1)["mx"].assign_attrs(source="MortCast")
    fitted = fitted_tables.fit_model_life_tables(_life_tables(), np.arange(131))
    return fitted["mx"].assign_attrs(source=FITTED)


@cache
def decline_pattern() -> xr.DataArray:
    if model_tables.available():
        return model_tables.decline_pattern()
    return fitted_tables.fit_decline_pattern(_life_tables())["rho"]


@cache
def logquad_coefficients() -> xr.Dataset:
    if catalogue.available(*mortality_models.FILES):
        return mortality_models.logquad().assign_attrs(source="DemoTools")
    return logquad.calibrate(_life_tables().stack(t=["location", "year"])).assign_attrs(
        source=FITTED
    )


@cache
def spline_penalty() -> xr.DataArray:
    if catalogue.available(fertility_evidence.HFD):
        library, source = fertility_evidence.hfd_schedules(), "Human Fertility Database"
    else:
        library, source = loading.load("starter").fertility[:, :71:10].to_series().unstack(), FITTED
    schedules = library.reindex(columns=calibrated_spline.AGES, fill_value=0.0)
    return xr.DataArray(calibrated_spline.calibrate(schedules), attrs={"source": source})


def fertility_norm() -> xr.DataArray:
    """Shares by single age: the mean of the listed countries that the default data set has."""
    data = loading.load(loading.default_name())
    listed = parameters.revision(loading.LATEST)["age_patterns"]["fertility"]["norm"]
    last = data.fertility.sel(location=data.locations.index.intersection(listed).values)
    return global_norm(last.sel(year=data.base_year - 1))
