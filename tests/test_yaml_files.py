"""Hostile and mistyped YAML is refused at once, with the file and the cause."""

import pytest

from wppkit.config import parameters, settings
from wppkit.config.yaml_files import read_yaml
from wppkit.errors import InputError


def doubling(first, levels, form):
    lines = [f"k{n}: &k{n} " + form.replace("@", f"*k{n - 1}") for n in range(1, levels)]
    return "\n".join([f"k0: &k0 {first}", *lines])


REFUSED = {
    "deep lists": ("a: " + "[" * 3000 + "]" * 3000, "line 1: .*nest"),
    "deep blocks": ("".join(" " * n + "a:\n" for n in range(900)), "line 31: it is nested"),
    "deep by aliases": (doubling("[1]", 500, "[@]"), "line 30: it is nested"),
    "deep by dots": ("parameters: {? " + "a." * 3000 + "b : 1}", "more than 30 levels"),
    "many lists": (doubling("[1]", 25, "[@, @, @]"), "aliases written out"),
    "many merges": (doubling("{a: 1}", 14, "{<<: [@, @, @, @]}"), "aliases written out"),
    "long texts": (doubling("x" * 9999, 10, "[@, @]"), "aliases written out"),
    "own alias": ("groups: &a {x: *a}", "contains itself"),
    "too long": ("#" * 2_000_001, "larger than the limit"),
    "long number": ("seed: " + "9" * 5000, "over 100 digits"),
    "tag": ("seed: !!set {a}", "the tag .*set is not read"),
    "wrong tag": ("seed: !!int [1]", "not valid YAML"),
    "empty number": ("seed: !!float ''", "seed cannot be ''"),
    "one code twice": ("what_if: {040: {}, 40: {}}", "40 is set twice"),
    "list as a name": ("? [a]\n: 1", "not valid YAML"),
    "number for places": ("country: Kenya\ncountries: 4.5", "countries cannot be 4.5"),
    "no such home": ("what_if: {A: {base: {file: ~nobody-at-all/a}}}", "there is no file"),
    "long file name": ("what_if: {A: {base: {file: " + "a" * 999 + "}}}", "there is no file"),
    "bracket in a name": ("groups [A]: 1", r"Unknown setting 'groups \[A\]'"),
    "not UTF-8": ("nation: \udce9t\udce9", "plain text in UTF-8"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refusals(tmp_path, case):
    text, cause = REFUSED[case]
    (file := tmp_path / "p.yaml").write_bytes(text.encode(errors="surrogateescape"))
    with pytest.raises(InputError, match=rf"p\.yaml.*{cause}"):
        settings.read_file(file)


def test_what_is_read(tmp_path):
    text = "a: &a {x: NO, y: 040}\nb: {<<: *a, y: 2024-02-30}\nc: *a\nd: 1_000.5"
    (file := tmp_path / "p.yaml").write_text(text, encoding="utf-16")
    found, first = read_yaml(file), {"x": "NO", "y": 40}
    assert found == {"a": first, "b": {"x": "NO", "y": "2024-02-30"}, "c": first, "d": 1000.5}
    assert found["a"] is not found["c"]
    assert read_yaml(file, switches=True)["a"]["x"] is False


def test_a_setting_that_is_overruled_is_named(tmp_path, caplog):
    (file := tmp_path / "p.yaml").write_text("seed: 1\noptions: {seed: 2}")
    assert settings.read_file(file)["seed"] == 2 and "sets seed twice" in caplog.text


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"life_expectancy": 3}, "life_expectancy must be a section"),
        ({"scenarios.offsets": 0.5}, "scenarios.offsets must be a list"),
        ({"tfr.model.floor": [1]}, "tfr.model.floor must be a single value"),
    ],
)
def test_a_parameter_of_the_wrong_kind(changes, cause):
    with pytest.raises(InputError, match=cause):
        parameters.changed(parameters.revision("wpp2024"), changes)
