"""A place is a name, an everyday name, a code or a `Place`, wherever one is asked for."""

import inspect
import pkgutil
from importlib import import_module

import numpy as np
import pytest
import xarray as xr

import wppkit.run
from wppkit import Run
from wppkit.data import places
from wppkit.errors import InputError
from wppkit.run import estimates, migration, patterns, scenarios
from wppkit.run.exports import tables

EVERYDAY = {
    **{"South Korea": 410, "Korea, Rep.": 410, "North Korea": 408, "Turkey": 792, "Vietnam": 704},
    **{"Ivory Coast": 384, "UK": 826, "the U.K.": 826, "DR Congo": 180, "Congo, Dem. Rep.": 180},
    **{"Czech Republic": 203, "UAE": 784, "The United States of America": 840, "U.S.A.": 840},
    **{"Swaziland": 748, "Cape Verde": 132, "East Timor": 626, "St. Lucia": 662, "Congo": 178},
    **{"Gambia, The": 270, "Netherlands (the)": 528, "St Kitts & Nevis": 659, "Niger": 562},
    **{"Southeast Asia": 920, "the world": 900, "KEN": 404, "040": 40, 404.0: 404},
}


def resolved(query):
    everywhere = places.describe(places.countries().name.to_dict())
    return places.resolve(query, everywhere, places.regions(everywhere), "all")


@pytest.fixture(scope="module")
def run():
    return Run("starter", inputs="given", end_year=2030, trajectories=4)


@pytest.mark.parametrize(("name", "code"), EVERYDAY.items())
def test_everyday_names(name, code):
    assert resolved(name).code == code


def test_no_spelling_stands_for_two_places():
    owners = {}
    for code, row in places.directory().iterrows():
        for name in filter(None, [row["name"], *f"{row.aliases}|{row.everyday}".split("|")]):
            owners.setdefault(places._loosely(name), set()).add(code)
    assert not {name: codes for name, codes in owners.items() if len(codes) > 1}


@pytest.mark.parametrize(
    ("query", "offer"),
    [
        ("Korea", "\"Dem. People's Republic of Korea\" or 'Republic of Korea'"),
        ("Virgin Islands", "'British Virgin Islands' or 'United States Virgin Islands'"),
        ("Kenyya", "'Kenya'"),
        ("Columbia", "'Colombia'"),
        ("Sout Korea", "'Republic of Korea'"),
        *((name, None) for name in ("European Union", "Atlantis", "Scotland", "OECD", "", 9999)),
    ],
)
def test_only_likely_places_are_offered(query, offer):
    with pytest.raises(InputError, match="Unknown country") as refusal:
        resolved(query)
    assert (f"Did you mean {offer}?" if offer else "all. Give a name") in str(refusal.value)


def test_a_users_label_is_not_read_as_an_everyday_name():
    assert places.find("Saint Martin", places.countries(), {}) is None
    assert resolved("Saint Martin").code == 663


def test_a_place_of_a_larger_data_set(run):
    assert run.place(resolved("World")) == run.place("World") != resolved("World")
    for absent in (resolved("Niue"), "Falklands"):
        with pytest.raises(InputError, match="is not in the data set starter"):
            run.place(absent)


@pytest.mark.parametrize("given", ["Ivory Coast", "CIV", 384, np.int32(384)])
def test_stages_take_any_form(run, given):
    place = run.place(384)
    xr.testing.assert_equal(*(scenarios.of_place(run, "low", p) for p in (given, place)))
    xr.testing.assert_equal(estimates.past(run, place=given), estimates.past(run, place))
    xr.testing.assert_equal(*(patterns.past_mortality(run, p) for p in (given, place)))


def test_several_places_and_groups(run):
    chosen = migration.trajectories(run, ["Peru", run.place("Kenya"), "Northern America", 404])
    assert chosen["location"].values.tolist() == [604, 404, 124, 840]
    xr.testing.assert_equal(migration.trajectories(run, "Peru"), chosen[:1])
    xr.testing.assert_equal(migration.trajectories(run, chosen["location"]), chosen)
    with pytest.raises(InputError, match="Africa is a group, but this step is for one country"):
        patterns.past_mortality(run, "Africa")
    with pytest.raises(InputError, match="Did you mean 'Peru'"):
        tables.indicator_table(run, ["Peruu"])


def test_every_stage_with_a_place_takes_places():
    given_codes = {"add", "add_population", "in_blocks"}  # writers and plumbing
    given_codes |= {"aligned", "put_in", "with_base_errors"}  # their places label given arrays
    lacking = []
    for found in pkgutil.walk_packages(wppkit.run.__path__, "wppkit.run."):
        for name, stage in inspect.getmembers(import_module(found.name), inspect.isfunction):
            names = [*inspect.signature(stage).parameters]
            is_stage = names[:1] == ["run"] and name[0] != "_" and name not in given_codes
            if is_stage and {*names} & {"place", "code", "codes", "locations", "countries"}:
                lacking += [] if hasattr(stage, "__wrapped__") else [f"{found.name}.{name}"]
    assert not lacking, "These need @Run.takes_places."
