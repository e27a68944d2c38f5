"""The atlas in a browser, opened from its files. `browse` fails on any error or other request."""

import re
from collections import Counter
from decimal import ROUND_HALF_UP, Decimal
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from wppkit import Run
from wppkit.core.indicators import UNITS
from wppkit.data import places
from wppkit.page import labels
from wppkit.report import atlas
from wppkit.report.atlas.packing import pack
from wppkit.run import results, scenarios, world

HOSTILE = '=<img src=x onerror="alert(1)"></script>, &amp;'
ROWS = """() => [...document.querySelectorAll("#scroller tbody tr")]
  .map((row) => [Number(row.dataset.code), ...[...row.cells].slice(1).map((c) => c.textContent)])"""
NUMBERS = """async ([name, variant, codes]) => {
  const data = await readings.open({ ...address.read(), indicator: name }, variant);
  const years = data.yearsOf(variant);
  return codes.flatMap((code) => years.map((y) => data.get(variant, places.byCode.get(code), y)));
}"""
FEW = {"scenarios.available": ["medium", "high"]}
EVERYDAY = {
    **{"South Korea": 410, "Turkey": 792, "Ivory Coast": 384, "Vietnam": 704, "UK": 826},
    **{"DR Congo": 180, "Czech Republic": 203, "UAE": 784, "the gambia": 270, "St Lucia": 662},
    **{"004": 4, "Columbia": 170, "Phillipines": 608, "Southeast Asia": 920, "niger": 562},
}


def written(run, tmp_path_factory):
    atlas.write(run, site := tmp_path_factory.mktemp("atlas"))
    return run, site


@pytest.fixture(scope="module")
def modelled(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:  # as a parameter it would cost another world run
        patch.setattr(scenarios, "available", lambda run: ["medium", "high"])
        return written(Run("starter"), tmp_path_factory)


@pytest.fixture(scope="module")
def given(fetched, tmp_path_factory):
    return written(Run("wpp2024", inputs="given", parameters=FEW), tmp_path_factory)


@pytest.fixture(params=["modelled", "given"], ids=["starter", "wpp2024"])
def either(request):
    return request.getfixturevalue(request.param)


def drawn(tab):
    tab.evaluate("new Promise(requestAnimationFrame)")
    tab.wait_for_selector("main[aria-busy=false]:not(:has([aria-busy]))")
    return tab


def show(tab, view=""):
    tab.goto(f"atlas.html#{view}")
    return drawn(tab)


def saved(tab, kind):
    with tab.expect_download() as download:
        tab.click(f"#{kind}")
    return download.value.path()


def text(value, decimals):
    rounded = Decimal(repr(float(value))).quantize(Decimal(10) ** -decimals, ROUND_HALF_UP)
    return f"{rounded:z,f}".replace("-", "−")


def test_every_indicator_has_a_title():
    assert sorted(labels.TITLES) == sorted(UNITS)


def test_every_name_and_code_finds_its_place(either, browse):
    run, site = either
    directory, known = places.directory(), run.data.names()
    asked = [(name, code) for code, name in known.items()] + [(str(c), c) for c in known]
    for code, row in directory.loc[directory.index.intersection(known)].iterrows():
        names = [row.iso3, row.iso2, *f"{row.aliases}|{row.everyday}".split("|")]
        asked += [(name, code) for name in names if name]
    meanings = Counter(name for name, _ in {(places.plain(name), code) for name, code in asked})
    asked += EVERYDAY.items()
    with browse(site, served=False) as tab:
        search = "(names) => names.map((name) => places.search(name).map(({ code }) => code))"
        found = show(tab).evaluate(search, [name for name, _ in asked])
        lost = [
            name
            for (name, code), codes in zip(asked, found, strict=True)
            if code not in codes[: meanings[places.plain(name)] or 1]
        ]
        assert len(asked) > 1500 and lost == []
        on_the_map = tab.evaluate(
            "[...document.querySelectorAll('path')].map((p) => p.dataset.code)"
        )
        assert set(map(str, run.data.locations.index)) <= set(on_the_map)

        rows = show(tab, "view=table&filter=West Africa").evaluate(ROWS)
        assert {row[0] for row in rows} == {914, *run.place(914).members}
        assert "No place" in show(tab, "view=table&filter=Atlantis").inner_text("#figure")


def test_the_values_are_those_of_indicators_csv(either, browse):
    run, site = either
    table, is_modelled = results.indicator_table(run), run.settings.inputs == "model"
    centre = "p50" if is_modelled else "medium"
    sizes = table.query("variant == 'medium' and year == 2050").set_index("code").population
    codes = [code for code in run.data.names() if code in (sizes.idxmin(), 404, 634, 900)]
    with browse(site, served=False) as tab:
        show(tab)
        for variant, rows in table[table.code.isin(codes) & (table.variant != "mean")].groupby(
            "variant"
        ):
            for name in UNITS:
                found = pd.Series(tab.evaluate(NUMBERS, [name, variant, codes])).dropna()
                assert found.tolist() == rows[name].dropna().tolist(), (name, variant)

        for name, year in (("population", 2100), ("tfr", 2050), ("net_migration", 1990)):
            values = table[table.year == year].pivot(index="code", columns="variant", values=name)
            rows = show(tab, f"view=table&indicator={name}&year={year}").evaluate(ROWS)
            values = values.loc[[row[0] for row in rows]]
            shown = values.map(text, na_action="ignore", decimals=labels.decimals(name))
            variant = centre if year > 2020 else "estimate"
            assert len(rows) == len(run.data.locations) and values[variant].is_monotonic_decreasing
            assert [row[2] for row in rows] == shown[variant].tolist()
            if is_modelled and year > 2020:
                assert [row[3] for row in rows] == (shown.p10 + " to " + shown.p90).tolist()

        high = scenarios.indicators(run, "high").tfr.sel(year=2070).to_series().round(6)
        rows = show(tab, "view=table&indicator=tfr&year=2070&variant=high").evaluate(ROWS)
        assert [row[2] for row in rows] == [text(high[row[0]], 2) for row in rows]


@pytest.mark.parametrize(("name", "year"), [("population", 2021), ("tfr", 2020)])
def test_the_interval_of_a_change_is_that_of_the_trajectories_changes(modelled, browse, name, year):
    run, site = modelled
    with browse(site, served=False) as tab:
        show(tab, f"view=table&indicator={name}&interval=95&filter=Eastern Africa")
        rows = pd.read_csv(saved(tab, "csv")).set_index("code")
    past = results.indicator_table(run).query(f"variant == 'estimate' and year == {year}")
    for code in (404, 910):
        today, paths = past.set_index("code")[name][code], world.series(run, name, code)
        changes = 100 * (paths / today - 1) if name == "population" else paths - today
        expected = np.percentile(changes.sel(year=2050), [2.5, 50, 97.5])
        found = rows.loc[code, ["change_p2.5", "change", "change_p97.5"]].tolist()
        assert found == pytest.approx(expected, abs=1e-4) and rows.reference_year[code] == year


def test_by_keys_alone_a_view_is_made_and_back_and_a_link_keep_it(either, browse):
    def seen():
        return drawn(tab).inner_text("#title"), tab.locator("#cards h3").all_inner_texts()

    with browse(either[1], served=False) as tab:
        show(tab).focus("#finder")
        for name in ("South Korea", "vietnam"):
            tab.keyboard.type(name)
            tab.keyboard.press("Enter")
        for key in ("Tab", "Tab", "Enter"):  # past the map's tab to the table's
            drawn(tab).keyboard.press(key)
        drawn(tab).press("#sort-change", "Enter")
        assert drawn(tab).evaluate("document.activeElement.id") == "sort-change"
        tab.fill("#filter", "Asia")
        for _ in range(3):
            drawn(tab).press("#year", "ArrowRight")
        before, rows = seen(), tab.evaluate(ROWS)
        assert before == ("Population, 2053", ["Republic of Korea", "Viet Nam"]) and len(rows) > 40
        tab.get_by_role("button", name="Pyramid").press("Enter")
        assert seen()[0] == "Population by age and sex, 2053"
        for return_to_it in (tab.go_back, tab.reload):
            return_to_it()
            assert seen() == before and tab.evaluate(ROWS) == rows
            assert tab.input_value("#filter") == "Asia"
        tab.go_back()
        assert seen()[0] == "Population, 2050"
        show(tab, "view=globe&year=1e9&indicator=__proto__&places=,x,404&among=0")
        assert seen() == ("Population, 2050", ["Kenya"])


def test_each_view_downloads_its_numbers_with_units_and_source(either, browse):
    run, site = either
    tables = {}
    with browse(site, served=False) as tab:
        for view in ("map", "table", "chart", "pyramid"):
            show(tab, f"view={view}&indicator=births&places=KEN,Europe&scenarios=high")
            tables[view] = table = pd.read_csv(saved(tab, "csv"))
            assert {*table.dataset} == {run.data.name} and table.unit.str.contains("persons").all()
            words = " ".join(ElementTree.parse(saved(tab, "svg")).getroot().itertext())
            assert f"data set {run.data.name}" in words and "Persons" in words
    assert len(tables["map"]) == len(tables["table"]) == len(run.data.locations)
    chart = tables["chart"].query("code == 404 and year == 2050").set_index("variant").value
    assert chart.un_medium == pytest.approx(run.data.published.births.loc[404, "medium", 2050])
    assert chart.high > chart.get("p50", chart.get("medium"))
    for code, rows in tables["pyramid"].groupby("code"):
        people = results.population_table(run, code).query("year == 2050")
        people = people.pivot(index=["sex", "age"], columns="variant", values="value")
        rows = rows.set_index(["sex", "age"]).rename(columns={"value": rows.variant.iloc[0]})
        for variant in people.columns.intersection(rows.columns):
            np.testing.assert_allclose(rows[variant], people[variant], rtol=0.005, atol=0.5)


def test_on_a_dark_phone_every_view_fits_in_the_first_and_last_years(modelled, browse):
    with browse(modelled[1], width=360, served=False) as tab:
        tab.emulate_media(color_scheme="dark")
        for view in ("map&among=909", "table", "chart&scale=log", "pyramid&axis=fixed"):
            for year in (1950, 2101):
                show(tab, f"view={view}&year={year}&places=QAT,World,COD&measure=change")
                assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
                assert not re.search("NaN|undefined|Infinity", tab.inner_html("main"))
        assert tab.get_attribute("html", "data-theme") == "dark"
        tab.click("#theme")
        tab.reload()
        assert tab.get_attribute("html", "data-theme") == "light"


def test_a_users_names_stay_text_and_own_indicators_are_shown(toy, tmp_path, browse):
    own = {"indicators": {"pupils": {"ages": "6-17"}}, "countries": [578], "parameters": FEW}
    run = toy.run({"Norway": HOSTILE}, groups={f"{HOSTILE} too": [404, 578]}, **own)
    atlas.write(run, tmp_path)
    with browse(tmp_path, served=False) as tab:
        show(tab).fill("#finder", "onerror")
        assert tab.locator("#found span").all_inner_texts() == [HOSTILE, f"{HOSTILE} too"]
        for view in ("map", "table", "chart", "pyramid"):
            show(tab, f"view={view}&places=578").hover("#figure")
            assert tab.inner_text("#cards h3") == HOSTILE
            assert not tab.locator("img").count()
            assert f"'{HOSTILE}" in {*pd.read_csv(saved(tab, "csv")).location}
            assert not ElementTree.parse(saved(tab, "svg")).findall(".//{*}img")
        pupils = results.indicator_table(run, [578]).query("year == 2030").pupils.item()
        rows = show(tab, "view=table&indicator=pupils&year=2030").evaluate(ROWS)
        assert [row[2] for row in rows] == [text(pupils, 0), "–", "–", "–"]


def test_extreme_numbers_and_gaps_survive_packing(modelled, browse):
    values = np.array([np.nan, 0, -0.001, 3e11, -3e11, np.inf, 1e30, 7.25, np.nan])
    counts = np.array([0, 0.6, 999.4, 999.6, 1004, 9996, 12_345, 1.4149e9, np.nan])
    with browse(modelled[1], served=False) as tab:
        unpack = "async (packed) => [...(await packing.unpack(packed))]"
        found = show(tab).evaluate(unpack, pack(values, 3, (1, 1)))
        np.testing.assert_array_equal(found, np.where(abs(values) < 1e12, values, np.nan))
        found = tab.evaluate(unpack, pack(counts, None, (3, 1)))
        np.testing.assert_array_equal(found, [0, 1, 999, 1e3, 1e3, 1e4, 12_300, 1.41e9, np.nan])
        assert tab.evaluate(unpack, pack(np.zeros(2), 6, (1, 1))) == [0, 0]
