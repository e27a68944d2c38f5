"""The reconstruction of WPP 2024: its settings hold on every data set, and it is labelled."""

import dataclasses

import numpy as np
import pytest
import xarray as xr

from wppkit import Run, page
from wppkit.config import parameters
from wppkit.page import outputs
from wppkit.run import e0, population_alignment, results, tfr
from wppkit.run.exports import tables
from wppkit.run.validation import hindcast

AS_RUN = "wpp2024_as_run"
LABEL = "wpp2024_as_run (a reconstruction)"


def differences(one, other, at=""):
    if not (isinstance(one, dict) and isinstance(other, dict)):
        return set() if one == other else {at[1:]}
    return {
        path for k in one | other for path in differences(one.get(k), other.get(k), f"{at}.{k}")
    }


@pytest.mark.parametrize("data", ["wpp2024", "wpp2022", "starter"])
def test_it_differs_from_the_report_by_its_four_settings_alone(data):
    report = parameters.method_for("starter" if data == "starter" else "wpp2024", data)
    own = parameters.method_for(AS_RUN, data)
    four = {
        "tfr.model.correlation",
        "life_expectancy.excluded_years",
        "life_expectancy.hiv.project_drift",
        "life_expectancy.floors_under_upper_limits",
    }
    if data == "starter":  # it has no series of HIV, and leaves out no year
        four -= {"life_expectancy.hiv.project_drift", "life_expectancy.excluded_years"}
    assert differences(report, own) - {"title", "label"} == four


@pytest.mark.parametrize("method", ["wpp2022", "wpp2019", "wpp2012", "gerland2014"])
def test_only_wpp2024_carries_the_autocorrelation(method):
    assert tfr.method(Run("starter", method="wpp2024")).model.carry_distortion
    earlier = tfr.method(Run("starter", method=method))
    assert not (earlier.model.carry_distortion or earlier.evidence.cap_recent_stand_ins)


def test_only_the_countries_with_upper_limits_lose_their_floors():
    lower = [e0.limits(Run("starter", method=m)).sel(side="lower") for m in (None, AS_RUN)]
    changed = (lower[0] != lower[1]).any("parameter").to_series()
    listed = e0.parameters(Run("starter")).upper_limits
    assert set(changed.index[changed]) == set(changed.index) & set(listed)
    np.testing.assert_array_equal(lower[1].sel(location=566), [0.5, 30.9, 0, 0, 0, 0])


def test_no_published_projection_enters_it(starter):
    data = hindcast.only(starter, [404, 566, 392, 484])
    run = Run(data, method=AS_RUN, trajectories=8)
    other = run.replace(data=dataclasses.replace(data, published=1.1 * data.published))
    assert not population_alignment.is_asked(run)
    for model in (tfr, e0):
        xr.testing.assert_equal(model.trajectories(run), model.trajectories(other))


def test_pages_and_files_call_it_a_reconstruction(starter, tmp_path, monkeypatch):
    run = Run(
        hindcast.only(starter, [404, 566, 392, 484]), method=AS_RUN, trajectories=8, end_year=2030
    )
    shown = []
    monkeypatch.setattr(outputs, "_show", lambda data, **_: shown.append(data["text/markdown"]))
    monkeypatch.setattr(outputs, "credit", "")
    page.header(run)
    assert page.text(LABEL) in shown[0]
    assert LABEL in tables.credit(run)
    results.write(run, tmp_path / "out")
    assert LABEL in (tmp_path / "out" / "run.txt").read_text()
    assert LABEL in results.read(tmp_path / "out").attrs["notes"]
    assert "method" not in tables.credit(Run("starter"))
