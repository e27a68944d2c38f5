"""One country's life tables from its evidence, by the empirical route or the model route."""

import logging
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wppkit import Run
from wppkit.core.life_tables import columns
from wppkit.core.streams import generator
from wppkit.core.types import SEXES
from wppkit.data.evidence import mortality_evidence
from wppkit.errors import MissingDataError
from wppkit.estimation.mortality import completeness, empirical, model_route, simulation
from wppkit.estimation.mortality.crises import add_excess, add_to_estimates
from wppkit.estimation.mortality.settings import Country, EmpiricalRoute, ModelRoute
from wppkit.estimation.pipeline.registers import COMPLETE
from wppkit.run.evidence import adult_mortality, crises
from wppkit.run.evidence import mortality_models as shared

ERRORS = simulation.Errors()
"""The faults of the simulated evidence."""
_MOZAMBIQUE: dict[str, Any] = {"location": 508, "sex": "female", "year": 2002}


@Run.takes_places
def choices(run: Run, code: int) -> Country:
    """A country's settings: its entry in the parameters, else the UN's record, else the default.

    Where the UN matched a model to life expectancy, child and adult mortality take its place: the
    only series of life expectancy at hand is the UN's own result.
    """
    settings = shared.settings(run)
    if code in settings.countries:
        return settings.countries[code]
    if shared.has_evidence(run) and code in mortality_evidence.un_choices():
        record = Country.model_validate(mortality_evidence.un_choices()[code])
        if "e0" in record.model.inputs:
            record = record.model_copy(update={"model": ModelRoute(model=record.model.model)})
        if record.route == "model":  # the UN left this register aside, so it needs every repair
            repairs = {"match_under_five": True, "adjust_completeness": True}
            record = record.model_copy(
                update={"empirical": record.empirical.model_copy(update=repairs)}
            )
        return record
    return settings.default


@Run.takes_places
def benchmark(run: Run, code: int) -> xr.DataArray:
    """The data set's rates (sex, year, age), to compare estimates with.

    Without real evidence they gain the invented crisis, and are the truth behind the simulation.
    """
    rates = shared.past_rates(run).sel(location=code, drop=True).transpose("sex", "year", "age")
    return rates if shared.has_evidence(run) else add_excess(rates, crises.excess(run, code))


@Run.takes_places
def census_pair(run: Run, code: int, sex: str) -> pd.DataFrame:
    """Two censuses ten years apart and the yearly deaths between them, by five-year age.

    They are simulated at the country's mortality of the middle year. With real evidence the one
    pair that it holds comes back instead, which is of women in Mozambique. The attribute
    `open_life_expectancy` is the data set's, at the start of the open group.
    """
    shared.refuse_own(run)
    real, people = shared.has_evidence(run), shared.person_years(run)
    if real and not run.has_files(mortality_evidence.MOZAMBIQUE):
        real = False
        logging.getLogger(__name__).warning("Mozambique's file is absent: this pair is simulated.")
    year = people["year"].to_numpy()[people.sizes["year"] // 2]
    cell = _MOZAMBIQUE if real else {"location": code, "sex": sex, "year": year}
    mx = shared.past_rates(run).sel(cell).to_numpy()
    if real:
        pair = mortality_evidence.mozambique()
    else:
        random = generator(run.settings.seed, "simulated censuses", code, sex)
        pair = simulation.census_pair(mx, sex, float(people.sel(cell).sum()), ERRORS, random)
    pair.attrs["open_life_expectancy"] = columns(mx, cell["sex"]).ex[pair.index[-1]]
    return pair


@Run.takes_places
def evidence(run: Run, code: int, settings: EmpiricalRoute | None = None) -> empirical.Evidence:
    """A country's register and what its `settings` need; simulated without the real files."""
    shared.refuse_own(run)
    real = shared.has_evidence(run)
    register = adult_mortality.register(run, code) if real else _simulated_register(run, code)
    if register is None:
        raise MissingDataError(
            f"The evidence holds no registered deaths by age and sex for {run.place(code).name}."
        )
    if real:
        known = adult_mortality.yearly_completeness()
        shares = (
            known.sel(location=code, drop=True).clip(0.05) if code in known["location"] else None
        )
    else:
        found = [
            [completeness.growth_balance(p["first"], p["second"], p["deaths"], 10).completeness]
            for p in (census_pair(run, code, sex) for sex in SEXES)
        ]
        shares = xr.DataArray(found, {"sex": list(SEXES), "year": register["year"].values[:1]})
    treatments = {step.method for step in (settings or choices(run, code).empirical).old_age}
    return empirical.Evidence(
        register,
        under_five=adult_mortality.under_five(run).sel(location=code, drop=True),
        completeness=shares,
        q60_15=_median(run, "q60_15", code) if "q60_15" in treatments else None,
        logquad=shared.logquad_coefficients(run) if treatments & {"logquad", "q60_15"} else None,
        crises=crises.excess(run, code),
    )


@Run.takes_places
def empirical_settings(run: Run, code: int) -> EmpiricalRoute:
    """The country's settings for steps a to j, less step b if no deaths are known to be missed."""
    settings = choices(run, code).empirical
    if shared.has_evidence(run) and adult_mortality.completeness().get(code, 1) >= COMPLETE:
        return settings.model_copy(update={"adjust_completeness": False})
    return settings


@Run.takes_places
def has_usable_register(run: Run, code: int) -> bool:
    """Whether there is a register that the country's route trusts, or that is complete enough."""
    if not shared.has_evidence(run):
        return not run.data.is_own
    least = shared.settings(run).adult.least_completeness
    return adult_mortality.register(run, code) is not None and bool(
        choices(run, code).route == "empirical"
        or adult_mortality.completeness().get(code, 0) >= least
    )


@Run.takes_places
def by_empirical_route(
    run: Run, code: int, settings: EmpiricalRoute | None = None
) -> empirical.Estimate:
    """Steps a to j, with `empirical_settings` unless others are given.

    Trends are carried no further from the register than its own length.
    """
    settings = settings or empirical_settings(run, code)
    known = evidence(run, code, settings)
    first, last = known.register["year"].to_numpy()[[0, -1]]
    years = shared.person_years(run)["year"].to_numpy()
    within = (years >= first - (last - first)) & (years <= last + (last - first))
    return empirical.estimate(known, settings, years[within])


@Run.takes_places
def model_inputs(run: Run, code: int) -> xr.Dataset:
    """Every indicator that a model can be matched to, by sex and year.

    `e0` is the data set's own, since no other series exists, with its crisis years interpolated.
    """
    shared.refuse_own(run)
    inputs = adult_mortality.under_five(run).sel(location=code, drop=True)
    epidemic = adult_mortality.covariates(run, SEXES[0]).sel(location=code, drop=True)
    e0 = shared.past_indicators(run)["e0"].sel(location=[code])
    if shared.has_evidence(run):
        e0 = adult_mortality.without_crises(run, e0)
    inputs = inputs.assign({name: epidemic[name] for name in ("hiv", "art") if name in epidemic})
    return inputs.assign(q15_45=_median(run, "q15_45", code), e0=e0.squeeze("location", drop=True))


@Run.takes_places
def by_model_route(run: Run, code: int, settings: ModelRoute | None = None) -> xr.DataArray:
    """Death rates (sex, year, age) from the country's model, crises included."""
    settings = settings or choices(run, code).model
    inputs, excess = model_inputs(run, code), crises.excess(run, code)
    return add_to_estimates(model_route.estimate(inputs, settings, shared.models(run)), excess)


@Run.takes_places
def life_tables(run: Run, code: int) -> xr.DataArray:
    """Death rates (sex, year, age) of every year: the model's, joined to a usable register's."""
    if choices(run, code).route == "empirical" and has_usable_register(run, code):
        return empirical.join_routes(by_empirical_route(run, code).mx, by_model_route(run, code))
    return by_model_route(run, code)


def _median(run: Run, name: str, code: int) -> xr.DataArray:
    return adult_mortality.estimates(run, name, code).sel(quantile="p50", drop=True)


def _simulated_register(run: Run, code: int) -> xr.Dataset:
    """A register that starts late, ends early and has a gap."""
    people = shared.person_years(run).sel(location=code, drop=True)
    position = np.linspace(0, 1, people.sizes["year"])
    kept = (position > 0.1) & (position < 0.95) & (np.abs(position - 0.45) > 0.04)
    random = generator(run.settings.seed, "simulated register", code)
    return simulation.register(benchmark(run, code), people.isel(year=kept), ERRORS, random)
