"""Accuracy and cost of the mortality estimates.

    python benchmarks/mortality_estimation.py [--all-countries]

Simulated evidence comes from the starter. The rest needs the files of WPP 2024 and its evidence.
"""

import argparse
import time

import pandas as pd

from wppkit import Run
from wppkit.core.types import SEXES
from wppkit.data.evidence import mortality_evidence
from wppkit.estimation.mortality import adult, empirical, simulation
from wppkit.estimation.mortality.indicators import summarise
from wppkit.run.evidence import adult_mortality, mortality_estimation, mortality_models


def hierarchical_models(run: Run) -> pd.DataFrame:
    """Coverage of the 80 % intervals, errors on the logit scale, and the cost of each fit."""
    rows, priors = {}, mortality_models.settings(run).adult
    for name in ("q15_45", "q60_15"):
        for sex in SEXES:
            seen = adult_mortality.observations(run, name, sex)
            covariates, start = adult_mortality.covariates(run, sex), time.process_time()
            posterior = adult.fit(seen, covariates, priors)
            cost = {"CPU s": time.process_time() - start}
            truth = mortality_models.past_indicators(run)[name].sel(sex=sex)
            rows[name, sex] = simulation.score(posterior["q"], seen, truth) | cost
    return pd.DataFrame(rows).T


def raw_registers(run: Run) -> pd.DataFrame:
    """Mean absolute distance of e0 from WPP 2024, in the register's years and in all years."""
    rows = {}
    for code, register in mortality_evidence.single_age_registers().items():
        published = mortality_models.life_expectancy(run).sel(location=code)
        tables = {
            "raw counts alone": empirical.estimate(empirical.Evidence(register)).mx,
            "UN's settings, extrapolated": mortality_estimation.by_empirical_route(run, code).mx,
        }
        rows[run.place(code).name] = {
            label: float(abs(summarise(mx)["e0"] - published).mean())
            for label, mx in tables.items()
        }
    return pd.DataFrame(rows).T


def every_country(run: Run) -> None:
    """Print each route's distance from WPP 2024's e0. Both take its exposures, so it is no test."""
    rows = []
    for code in run.data.locations.index:
        empirical_route = mortality_estimation.choices(run, code).route == "empirical"
        from_register = empirical_route and mortality_estimation.has_usable_register(run, code)
        e0 = summarise(mortality_estimation.life_tables(run, code))["e0"]
        gap = e0 - mortality_models.life_expectancy(run).sel(location=code)
        route = "empirical" if from_register else "model"
        rows.append({"route": route, "mean": float(gap.mean()), "absolute": float(abs(gap).mean())})
    print(pd.DataFrame(rows).groupby("route").agg(["count", "median", "max"]).round(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all-countries", action="store_true", help="takes some minutes")
    everywhere = parser.parse_args().all_countries
    print(hierarchical_models(Run("starter")).round(3))
    run = Run("wpp2024")
    print(raw_registers(run).round(2))
    if everywhere:
        every_country(run)


if __name__ == "__main__":
    main()
