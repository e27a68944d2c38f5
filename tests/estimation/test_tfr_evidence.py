"""Total fertility from biased and noisy sources."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from statsmodels.nonparametric.smoothers_lowess import lowess

from wppkit import Run
from wppkit.config import parameters
from wppkit.errors import InputError
from wppkit.estimation.fertility.tfr_evidence import (
    EvidenceRules,
    assess,
    bias_and_error,
    pool_by_year,
    stand_ins,
)
from wppkit.estimation.fertility.tfr_simulation import coarse_reference, simulate_observations
from wppkit.inference.chains import ChainSettings
from wppkit.projection.tfr.fit import fit_world
from wppkit.projection.tfr.model import TfrModel

SECTION = parameters.revision("wpp2024")["tfr"]
RULES, MODEL = EvidenceRules(**SECTION["evidence"]), TfrModel(**SECTION["model"])
FLAT = xr.DataArray(np.full((2, 40), 3.0), {"location": [1, 2], "year": np.arange(1980, 2020)})


def observed(*rows):
    return pd.DataFrame(rows, columns=["location", "year", "tfr", "source"]).assign(method="Direct")


def test_bias_and_error_agree_with_bayestfr(reference):
    given, theirs = (
        pd.read_csv(reference("estimation/tfr-bias") / f"{n}.csv") for n in ("input", "output")
    )
    for _, rows in given.groupby("country_code"):
        difference = (rows["tfr"] - rows["reference"]).to_numpy()
        bias, sd = bias_and_error(difference, rows[["source", "method"]])
        exact = (rows["vr_unbiased"] == 1) & (rows["source"] == "VR")
        ours = np.where(exact, [[0], [RULES.unbiased_sd]], [bias, sd]).T
        np.testing.assert_allclose(ours, theirs.loc[rows.index, ["bias", "std"]], rtol=0, atol=1e-8)


def test_registration_is_dropped_judged_or_trusted_by_its_completeness():
    completeness = xr.full_like(FLAT, 0.98)
    completeness[0] = np.where(FLAT["year"] < 1990, 0.59, 0.99)
    rows = observed(
        *((code, year + 0.5, 2.7, "VR") for code in (1, 2) for year in (1985, 1995, 2025))
    )
    found = assess(rows, FLAT, RULES, completeness)
    outside = "outside the reference series"
    assert found["excluded"].tolist() == ["incomplete registration", "", outside, "", "", outside]
    np.testing.assert_allclose(found.loc[[1, 3], ["bias", "sd"]], [[-0.3, 0.3], [0, 0.016]])


def test_observations_of_a_year_are_pooled_by_precision_and_jumps_are_marked():
    rows = observed((1, 0, 3.2, "a"), (1, 0, 2.5, "b"), (2, 0, 2.0, "VR"), (2, 0, 3.5, "VR"))
    judged = {
        "bias": [0.2, 0, 0, 0],
        "sd": [0.1, 0.2, 0.1, 0.1],
        "unbiased": rows["source"] == "VR",
    }
    pooled = pool_by_year(rows.assign(at=[1990, 1990, 1990, 1991], **judged), FLAT).sel(year=1990)
    np.testing.assert_allclose(pooled["mean"], [2.9, 2.0])
    np.testing.assert_allclose(pooled["precision"], [125, 100])
    assert pooled["break"].values.tolist() == [False, True]


def test_stand_ins_fill_only_what_the_observations_do_not_reach():
    completeness = xr.full_like(FLAT, 1.0).where(FLAT["location"] == 2, 0.3)
    surveys = [(1, year + 0.5, 3.0 + (-1) ** year / 10, "DHS") for year in (1991, 1998, 2003, 2008)]
    rows = observed(*surveys, *((2, year + 0.5, 3.0, "VR") for year in range(1980, 2016, 2)))
    rows = assess(rows, FLAT, RULES, completeness)
    added = stand_ins(rows, FLAT, RULES, completeness, latest={1: 2017, 2: 2016})
    assert added.groupby("location")["at"].agg(list).tolist() == [
        [1982, 1987, 2012, 2017],
        [2015, 2016],
    ]
    np.testing.assert_allclose(added["sd"], [0.1 * (np.pi / 2) ** 0.5] * 4 + [0.016] * 2)


@pytest.mark.parametrize(("cap", "recent"), [(True, 0.12), (False, 0.9)])
def test_a_recent_stand_in_does_not_inherit_the_errors_of_old_sources(cap, recent):
    years = {1: (1995, 2000), 2: range(1980, 2021, 5)}
    rows = observed(*((code, year + 0.5, 5.0, "DHS") for code in years for year in years[code]))
    rows = assess(rows, FLAT, RULES)
    rows["sd"] = np.where(rows["location"] == 1, 0.9, 0.2)  # the median is 4 % of the level
    rules = RULES.model_copy(update={"cap_recent_stand_ins": cap})
    added = stand_ins(rows, FLAT, rules, latest={1: 2015}).query("location == 1").set_index("at")
    np.testing.assert_allclose(added.loc[[1985, 2005, 2015], "sd"], [0.9, recent, recent])


@pytest.mark.parametrize("value", [np.nan, -2.0, 5400.0])
def test_an_impossible_observation_names_the_country_and_year(value):
    with pytest.raises(InputError, match=r"Atlantis, year 1990\.5"):
        assess(observed((1, 1990.5, value, "DHS")), FLAT, RULES, names={1: "Atlantis"})


def test_a_country_without_evidence_is_named():
    pooled = pool_by_year(assess(observed((1, 1990.5, 3.0, "DHS")), FLAT, RULES), FLAT)
    chains = ChainSettings(chains=1, warmup=0, draws=4, thin=1)
    with pytest.raises(InputError, match="Atlantis has no observation"):
        fit_world(FLAT, MODEL, chains, 1, evidence=pooled, names={2: "Atlantis"})


def test_simulated_evidence_is_covered_and_fitted_better_than_by_a_smoother(starter):
    truth = starter.history["tfr"][::3]
    reference = coarse_reference(truth)
    rows = assess(simulate_observations(truth, 1), reference, RULES)
    assert np.corrcoef(rows["bias"], rows["true_bias"])[0, 1] > 0.95
    chains = ChainSettings(chains=2, warmup=300, draws=150, thin=3)
    past = fit_world(reference, MODEL, chains, 1, evidence=pool_by_year(rows, reference))["past"]
    low, median, high = np.quantile(past, [0.1, 0.5, 0.9], axis=(0, 1))
    coverage = float(((low < truth) & (truth < high)).mean())

    def smoother_error(values):
        fits = [
            lowess(values[own.index], own["at"], 0.2, xvals=truth["year"].values.astype(float))
            for _, own in rows.groupby("location", sort=False)
        ]
        return np.nanmean(np.abs(fits - truth.values))

    errors = (
        np.abs(median - truth.values).mean(),
        *map(smoother_error, (rows["tfr"] - rows["bias"], rows["tfr"])),
    )
    print(
        f"coverage {coverage:.3f}; errors: model, corrected and plain smoother", np.round(errors, 3)
    )
    assert 0.72 <= coverage <= 0.88
    assert errors[0] < min(errors[1:])


def test_lesotho_from_the_previous_revision_is_close_to_wpp_2024(wpp2024):
    from wppkit.run.evidence import tfr_estimation

    run = Run("wpp2024")
    found = tfr_estimation.evidence(run, 426)
    assert found.reference_name == "the previous revision"
    assert found.rows["at"].max() == 2016
    bands, _ = tfr_estimation.estimate(run, found)
    gap = abs(bands.sel(variant="p50") - wpp2024.history["tfr"].sel(location=426))
    print(f"Lesotho: {float(gap.sel(year=slice(1970, 2015)).mean()):.3f}")
    assert gap.sel(year=slice(1970, 2015)).mean() < 0.25
    width = bands.sel(variant="p90") - bands.sel(variant="p10")
    assert width.sel(year=2023) > 2 * width.sel(year=2010)
    assert tfr_estimation.evidence(run, 798) is None  # Tuvalu has no observation
