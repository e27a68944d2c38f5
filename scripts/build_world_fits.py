"""Make wppkit/data/embedded/world_fits.nc, the world's regularities that an estimate borrows.

The life tables and fertility are the starter's, for every tenth year from 1950 to 2010. HIV, the
post-enumeration surveys, schooling and the reports of kin come from the fetched evidence, so run
`wppkit data fetch all` first.
"""

import numpy as np
import pandas as pd
import xarray as xr

from wppkit.core.graduation import regroup
from wppkit.data import loading, places
from wppkit.data.evidence import censuses, mortality_evidence, surveys
from wppkit.data.models import world_fits
from wppkit.estimation.mortality import under_five
from wppkit.estimation.pipeline import world
from wppkit.estimation.pipeline.case import aids
from wppkit.estimation.pipeline.tabulations import observations
from wppkit.run.evidence import public

DECADES = np.arange(1950, 2011, 10)  # 2020 was a year of pandemic


def life_tables() -> xr.Dataset:
    """The starter's rates with each year's exposure to AIDS, a row for each country and decade."""
    data = loading.load("starter")
    years = np.arange(1950, DECADES[-1] + 1)
    hiv = mortality_evidence.epidemics().reindex(location=data.locations.index, year=years)
    hiv = hiv.fillna(0.0).transpose("location", "year") / 100
    pairs = zip(hiv["hiv"].to_numpy(), hiv["art"].to_numpy(), strict=True)
    at_risk = np.array([world.untreated(years, *pair) for pair in pairs])
    births = data.fertility.sel(year=DECADES).transpose("location", "year", "age")
    tables = xr.Dataset(
        {
            "mortality": data.mortality.sel(year=DECADES),
            "fertility": (
                ("location", "year", "group"),
                regroup(births, births["age"], world.MOTHERS) / 5,
            ),
            "aids": (("location", "year"), at_risk[:, DECADES - years[0]]),
            "subregion": ("location", data.locations["subregion"]),
        }
    )
    stacked = tables.stack(table=("location", "year"), create_index=False).reset_coords()
    return stacked.transpose("sex", "table", ...)


def census_surveys() -> pd.DataFrame:
    """Schooling in every tenth year, and the net undercount in each year with a survey."""
    errors = censuses.enumeration_errors().query("sex == 'both' and not analysis")
    table = censuses.covariates().merge(errors[["location", "year", "error"]], how="left")
    table = table[table["error"].notna() | table["year"].isin(DECADES)]
    subregions = places.describe(dict.fromkeys(table["location"], ""))["subregion"]
    table = table.join(subregions, on="location")
    return table.assign(undercount=-table["error"], schooling=table["least_schooling"])


def kin_reports() -> pd.DataFrame:
    """What orphanhood and sibling histories say of 45q15, beside the 5q0 and AIDS of their time."""
    found, years = [], np.arange(1950, public.LAST_YEAR + 1)
    asked = {*mortality_evidence.sibling_histories()["location"], *surveys.orphanhood()["location"]}
    for code, subregion in loading.load("starter").locations["subregion"].items():
        if code in asked and len((evidence := public.evidence(code)).child_mortality):
            rows = observations(evidence).used("adult_mortality").query("sex != 'both'")
            q0_5 = under_five.fit(evidence.used("child_mortality"), years).estimates["value"]
            facts = {"under_five": q0_5, "aids": aids(evidence, years)}
            then = {name: np.interp(rows["year"], years + 0.5, x) for name, x in facts.items()}
            found.append(rows.assign(location=code, subregion=subregion, **then))
    return pd.concat(found, ignore_index=True)


if __name__ == "__main__":
    fits = world.fit_world(life_tables(), census_surveys(), kin_reports())
    fits.astype(np.float32).to_netcdf(world_fits.FILE, engine="h5netcdf")
    print(f"Wrote {world_fits.FILE}, {world_fits.FILE.stat().st_size:,} bytes.")
