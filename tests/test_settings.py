"""Settings, parameter files and the names of places."""

import pytest

from wppkit import Run
from wppkit.config import settings
from wppkit.errors import InputError


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trajectorys": 5}, "Unknown setting 'trajectorys'. Did you mean 'trajectories'?"),
        ({"trajectories": 10**9}, "trajectories cannot be 1000000000"),
        ({"inputs": "modle"}, "'model' or 'given'"),
        ({"profile": "ful"}, "Did you mean 'full'?"),
        ({"dataset": "wpp2042"}, "neither a folder nor one of"),
        ({"countries": [False]}, 'Write "NO" in quotes'),
        ({"parameters": {"scenarios": {"offset": [1]}}}, "Did you mean 'scenarios.offsets'?"),
    ],
)
def test_a_wrong_setting_is_named(options, message):
    with pytest.raises(InputError) as caught:
        Run(**({"dataset": "starter"} | options))
    assert message in str(caught.value)


def test_a_parameter_file_keeps_norway_namibia_and_austria(tmp_path):
    file = tmp_path / "p.yaml"
    file.write_text(
        "dataset: starter\ncountry: NO\noptions:\n  countries: [NA, 040, 008]\n  align: no\n"
    )
    run = Run(**settings.read_file(file))
    found = [run.place(code).name for code in run.settings.countries]
    assert found == ["Norway", "Namibia", "Austria", "Albania"] and run.settings.align is False


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2\n", "line 2.*seed is set twice"),
        ("seed: [1\n", "not valid YAML"),
        ("- seed\n", "lines such as"),
        ("options:\n  end_yaer: 2050\n", "Did you mean 'end_year'"),
    ],
)
def test_a_wrong_parameter_file_is_named(tmp_path, text, message):
    (file := tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"p\.yaml.*{message}"):
        settings.read_file(file)


def test_only_an_aligned_wpp2024_drops_the_reports_correlation():
    def correlation(dataset, **options):
        return Run(dataset, **options).revision["tfr"]["model"]["correlation"]

    assert correlation("wpp2024", align=True) is None
    assert correlation("wpp2024") == correlation("gerland2014", align=True) is not None


def test_a_notebook_rebuilds_the_same_run():
    changes = {"migration_rates": {"caps_in_persons": {634: 5.0}}}
    run = Run("starter", seed=4, end_year=2060, groups={"Two": ["KEN", 800]}, parameters=changes)
    given = run.settings.notebook_parameters()
    again = Run(**given.pop("options"), **given)
    assert again.revision == run.revision and again.data.fingerprint == run.data.fingerprint
    assert again.place("two").members == (404, 800) and again.years[-1] == 2060


@pytest.mark.parametrize(
    "query", ["Côte d'Ivoire", "cote d’ivoire", "CIV", "ci", 384, "384", "Ivory Coast"]
)
def test_a_country_has_many_names(starter, query):
    assert starter.place(query).code == 384


def test_a_country_that_is_not_there_is_told_from_a_misspelt_one(starter):
    with pytest.raises(InputError, match="Did you mean 'Kenya'"):
        starter.place("Kenyya")
    with pytest.raises(InputError, match="Tokelau is not in the data set starter"):
        starter.place("TKL")
