"""The stages of total fertility, as a run calls them."""

import dataclasses

import numpy as np
import pytest
import xarray as xr

from wppkit import Run
from wppkit.errors import InputError
from wppkit.run import tfr


def test_the_starter_projects_every_country_from_its_last_estimate(starter):
    run = Run("starter")
    paths = tfr.trajectories(run)
    assert paths.dtype == np.float32
    np.testing.assert_array_equal(paths["year"], run.years)
    assert abs(paths[:, 0].mean("trajectory") - starter.history["tfr"][:, -1]).max() < 0.3
    shorter = tfr.trajectories(run.replace(end_year=2050))
    xr.testing.assert_equal(shorter, paths.sel(year=slice(2050)))


def test_alignment_moves_the_mean_onto_the_published_medium(wpp2024):
    run = Run("wpp2024", align=True)
    same_shocks = Run("wpp2024", parameters=run.revision["when_aligned"])
    plain, aligned = tfr.trajectories(same_shocks), tfr.trajectories(run)
    medium = wpp2024.published["tfr"].sel(variant="medium")
    assert abs(aligned.mean("trajectory") - medium).max() < 1e-4
    assert abs(plain.mean("trajectory") - medium).max() > 0.1
    np.testing.assert_allclose(aligned.std("trajectory"), plain.std("trajectory"), atol=1e-4)


def test_no_country_jumps_in_its_first_year(wpp2024):
    first = tfr.bands(Run("wpp2024")).sel(variant="mean", year=2024, drop=True)
    change = (first - wpp2024.history["tfr"].sel(year=2023, drop=True)).to_series()
    assert -0.2 < change[140] < 0  # the Central African Republic, whose past is close to its U
    assert change.abs().max() < 0.3


def test_an_uncertain_past_widens_the_first_year_where_the_evidence_is_old(wpp2024):
    first = tfr.trajectories(Run("wpp2024")).sel(year=2024).std("trajectory")
    assert first.sel(location=232) > 0.25  # Eritrea, last observed in 2010
    assert first.sel(location=752) < 0.09  # Sweden


def test_no_evidence_after_the_base_year_is_used(wpp2024):
    run = Run("wpp2024")
    rows = tfr.evidence(run.replace(data=dataclasses.replace(wpp2024, base_year=1994)))
    assert rows["year"].max() < 1994
    assert rows.query("excluded == ''")["at"].max() == 1993
    assert rows.query("excluded == ''")["location"].nunique() == len(wpp2024.locations)
    assert tfr.evidence(run.replace(parameters={"tfr": {"uncertain_past": False}})) is None


def test_a_wrong_parameter_is_named():
    run = Run("starter", parameters={"tfr": {"model": {"distortion": {"phi": [0.9, 0.1]}}}})
    with pytest.raises(InputError, match=r"model\.distortion\.phi.*above the upper limit"):
        tfr.method(run)


def test_a_run_can_be_cut_at_an_earlier_base_year_without_seeing_what_followed(starter):
    later = starter.history.assign(
        tfr=starter.history["tfr"].where(starter.history["year"] < 2004, 9)
    )
    runs = (
        Run(dataclasses.replace(starter, base_year=2004, history=h))
        for h in (starter.history, later)
    )
    xr.testing.assert_identical(*map(tfr.series, runs))


def test_each_variation_changes_one_thing_of_the_first():
    first, *others = (
        tfr.method(run).model_dump() for run in tfr.variations(Run("starter")).values()
    )
    assert not first["model"]["carry_distortion"]
    changed = [[name for name in first if other[name] != first[name]] for other in others]
    assert changed == [["uncertain_past"], ["sources_file"], ["model"]]
