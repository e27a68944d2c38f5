"""The files of `parameters/`, as shipped and as a user adds to them."""

import dataclasses
import shutil

import pytest
import yaml
from numpy.testing import assert_allclose

from wppkit import Run
from wppkit._internal import paths
from wppkit.config import parameters, settings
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


def test_a_dotted_path_is_the_nested_one():
    nested = {"tfr": {"centre": "p50", "model": {"floor": 0.8, "distortion": {"S": [4, 5]}}}}
    dotted = {"tfr.model.floor": 0.8, "tfr": {"centre": "p50", "model.distortion.S": [4, 5]}}
    run = Run("starter", parameters=dotted)
    assert run.settings.parameters == nested
    assert run.revision == Run("starter", parameters=nested).revision != Run("starter").revision
    later = run.with_parameters({"tfr.model.floor": 0.9}).revision["tfr"]
    assert (later["model"]["floor"], later["centre"]) == (0.9, "p50")


def test_a_path_may_pass_through_a_code_or_a_name():
    korea = "Dem. People's Republic of Korea"
    changes = {
        "migration_rates.targets.276": {"first_year": 2030, "per_1000": 4},
        f"age_patterns.mortality.countries.{korea}.name": "lee_carter",
        "age_patterns.mortality.countries": {"U.K.": {"name": "decline"}},
    }
    run = Run("wpp2024", parameters=changes)
    run = run.with_parameters({"migration_rates.targets.276.per_1000": 5})
    targets = parameters.revision("wpp2024")["migration_rates"]["targets"]
    wanted = targets | {276: {"first_year": 2030, "per_1000": 5}}
    assert run.revision["migration_rates"]["targets"] == wanted
    assert [*run.revision["age_patterns"]["mortality"]["countries"]] == [korea, "U.K."]
    assert Run("wpp2024", **run.settings.notebook_parameters()["options"]).revision == run.revision


def test_a_parameter_file_takes_paths_and_a_wrong_one_is_named(tmp_path):
    (file := tmp_path / "run.yaml").write_text("options: {parameters: {tfr.model.floor: 0.8}}")
    assert Run(**settings.read_file(file)).revision["tfr"]["model"]["floor"] == 0.8
    with pytest.raises(InputError, match=r"'tfr.model.flor'. Did you mean 'tfr.model.floor'"):
        Run(parameters={"tfr.model.flor": 0.8})


def test_an_older_copy_gets_the_keys_and_files_that_it_lacks(revisions):
    shipped, quick = parameters.revision("wpp2024"), parameters.profile("quick")
    earlier, old = parameters.revision("wpp2019"), parameters.revision("wpp2024")
    del old["census"], old["tfr"]["model"]["floor"], old["life_expectancy"]["gain_limits"]
    (revisions / "wpp2024.yaml").write_text(yaml.safe_dump(old))
    (revisions / "wpp2019.yaml").unlink()
    (revisions.parent / "profiles" / "quick.yaml").write_text("trajectories: 7")
    assert parameters.revision("wpp2024") == shipped
    assert parameters.revision("wpp2019") == earlier
    assert parameters.profile("quick") == quick | {"trajectories": 7}


def test_what_a_user_deleted_from_a_table_stays_deleted(revisions):
    own = parameters.revision("wpp2024")
    own["migration_rates"]["targets"].popitem()
    own["migration_rates"]["returns"] = {}
    own["life_expectancy"]["crises"] = {"others": {"last_normal_year": 2019, "recovery_year": 2025}}
    del own["life_expectancy"]["upper_limits"], own["sex_ratio"]["regions"]["Oceania"]
    (revisions / "wpp2024.yaml").write_text(yaml.safe_dump(own))
    assert parameters.revision("wpp2024") == own
