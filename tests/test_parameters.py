"""The files of `parameters/`, as shipped and as a user adds to them."""

import dataclasses
import shutil

import pytest
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit._internal import paths
from wppkit.config import parameters
from wppkit.data import loading
from wppkit.data.revisions.starter import FAMILY_MIGRATION
from wppkit.errors import InputError


@pytest.fixture
def revisions(tmp_path, monkeypatch):
    """The folder of revisions in a copy like that of `wppkit init`."""
    shutil.copytree(paths.shipped_book() / "parameters", tmp_path / "parameters")
    (tmp_path / "_toc.yml").touch()
    monkeypatch.chdir(tmp_path)
    return tmp_path / "parameters" / "revisions"


def test_a_method_of_the_users_runs_on_their_own_places(revisions, starter):
    (revisions / "mine.yaml").write_text("extends: wpp2024\ntfr: {centre: p50}")
    own = dataclasses.replace(starter, name="own tables", is_own=True)
    world = Run(own, method="mine").world
    assert world.settings.dataset == loading.default_name()
    assert world.revision["tfr"]["centre"] == "p50"


@pytest.mark.parametrize("name", ["mine", "my-method", "own"])
def test_a_method_is_not_taken_for_a_data_set(revisions, name):
    (revisions / f"{name}.yaml").write_text("extends: wpp2024")
    with pytest.raises(InputError, match=f"Use --method {name}"):
        Run(name).place("Kenya")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("- tfr", "must consist of lines"),
        ("extends: mine", "extends itself"),
        ("a: [", "not valid"),
    ],
)
def test_a_faulty_file_is_named(revisions, text, cause):
    (revisions / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=f"mine.yaml.* {cause}"):
        parameters.revision("mine")


def test_an_editors_backup_is_not_read(revisions):
    shipped = parameters.revision("starter")
    (revisions / "starter.yaml~").write_text("title: old")
    assert parameters.revision("starter") == shipped


def test_the_starters_migrants_are_the_mean_of_the_family_pattern():
    women, men = parameters.revision("wpp2024")["migration_families"]["family"].values()
    assert_allclose(FAMILY_MIGRATION, [(women[name] + men[name]) / 2 for name in women], 2e-3)
