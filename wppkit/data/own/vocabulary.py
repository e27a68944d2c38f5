"""The names under which users, the UN, the R packages, the HMD and the HFD keep each quantity."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from wppkit.core.life_tables import BOTH, FEMALE, MALE
from wppkit.data.own import spelling
from wppkit.data.places import plain

COUNTS = ("population", "population_total", "migration", "net_migration", "deaths", "exposure")
WITHOUT_AGES = {
    "population": "population_total",
    "mortality": "e0",
    "fertility": "tfr",
    "migration": "net_migration",
}
"""What a table's value means in a row that has no age."""
SEXLESS = ("fertility", "fertility_shares", "tfr", "sex_ratio")
TOTALS = (*WITHOUT_AGES.values(), "sex_ratio")

UN_PLACE = "regionsubregioncountryorarea"
KEYS = {
    "location": f"location {UN_PLACE} name place province state region country popname",
    "code": "locid locationid locationcode countrycode iso3 iso3code iso2 iso code",
    "year": "year time period referencedate date",
    "sex": "sex gender",
    "age": "age agegrp agegroup ages",
    "variant": "variant",
    "indicator": "indicatorname",
}
"""The names of each column that labels a value, best first."""
_KEY_NAMES = {name for names in KEYS.values() for name in names.split()}


class Measure(NamedTuple):
    """What a column holds. `un_scale` converts from the unit of the UN and its R packages."""

    quantity: str | None
    sex: int | None = None
    un_scale: float = 1.0


def _named(names: str, *measure: Any) -> dict[str, Measure]:
    return dict.fromkeys(names.split(), Measure(*measure))


MEASURES = {
    **_named("value count rate", None),
    **_named("female females f women female1", None, FEMALE),
    **_named("male males m men male1", None, MALE),
    **_named("total both", None, BOTH),
    **_named("population pop persons", "population", None, 1e3),
    **_named("popfemale popf", "population", FEMALE, 1e3),
    **_named("popmale popm", "population", MALE, 1e3),
    **_named("tpopulation1jan totalpopulationasof1january", "population_total", BOTH, 1e3),
    **_named("mortality mx nmx centraldeathratem", "mortality"),
    **_named("mxf", "mortality", FEMALE),
    **_named("mxm", "mortality", MALE),
    **_named("qx nqx q", "qx"),
    **_named("lx l", "lx"),
    **_named("deaths", "deaths"),
    **_named("exposure exposures", "exposure"),
    **_named("e0 lifeexpectancy", "e0"),
    **_named("e0f e0female lexfemale femalelifeexpectancyatbirth", "e0", FEMALE),
    **_named("e0m e0male lexmale malelifeexpectancyatbirth", "e0", MALE),
    **_named("fertility asfr", "fertility", None, 1e-3),
    **_named("pasfr", "fertility_shares"),
    **_named("tfr totalfertilityrate", "tfr"),
    **_named(
        "migration mig netmigration netmigrations netnumberofmigrants", "migration", None, 1e3
    ),
    **_named("migf", "migration", FEMALE, 1e3),
    **_named("migm", "migration", MALE, 1e3),
    **_named("srb sexratio sexratioatbirth", "sex_ratio"),
}
REDUNDANT = {
    "mortality": ("qx", "lx", "deaths", "exposure"),
    "qx": ("lx",),
    "fertility": ("fertility_shares",),
}
"""The columns that are not read from a table that has the key."""

_FILES = {
    r"percentasfr|pasfr": "fertility_shares",
    r"^pop|poptot": "population",
    r"^(mortality|mx|deathrates?|lifetable|[fmb]ltper)": "mortality",
    r"^qx": "qx",
    r"^lx": "lx",
    r"^deaths": "deaths",
    r"^exposure": "exposure",
    r"^(e0|lifeexpectancy)": "e0",
    r"^tfr|tfrrr": "tfr",
    r"^fertility|^asfr|asfrrr": "fertility",
    r"^(net)?mig": "migration",
    r"^(sexratio|srb)": "sex_ratio",
}
_UN_TITLES = {
    r"percent|proportion|density|growth|change|median age|crude|migration rate": None,
    r"sex ratio at birth": "sex_ratio",
    r"total fertility": "tfr",
    r"fertility rates? by|age.specific fertility": "fertility",
    r"life expectancy at birth": "e0",
    r"m\(x|central death rate": "mortality",
    r"net.migra|net number of migrants": "migration",
    r"^(?!.*(ratio|broad|select)).*(population,? (by|\(both)|total population)": "population",
}


def word(cell: object) -> str:
    """A column's name without its case, punctuation and any remark in brackets."""
    return plain(re.sub(r"\(.*\)|\[.*\]", "", str(cell)[:200]))


def score(cells: Sequence[Any]) -> int:
    """How much a row looks like a header: its known names, and one more for years across."""
    words = {word(cell) for cell in cells if isinstance(cell, str)}
    if not words & _KEY_NAMES:
        return 0
    across = any(spelling.is_a(spelling.year, c) or spelling.is_a(spelling.age, c) for c in cells)
    return len(words & (_KEY_NAMES | MEASURES.keys())) + across


def of_file(name: str) -> Measure:
    """What the name of a file or sheet says about its content."""
    stem = plain(name.split(".")[0])
    quantity = next((q for pattern, q in _FILES.items() if re.search(pattern, stem)), None)
    letter = re.match(r"(?:pop|mx|e0|mig|migration)([fm])(?!ed)|([fm])ltper", stem)
    words = [*re.findall("[a-z]{3,}", name.lower()), *(letter.groups() if letter else ())]
    sexes = {spelling.SEXES[found] for found in words if found in spelling.SEXES}
    return Measure(quantity, sexes.pop() if len(sexes) == 1 else None)


def of_un_title(title: str) -> Measure:
    """What the title of one of the UN's tables, or the name of an indicator, stands for."""
    text = title.lower()
    quantity = next((q for pattern, q in _UN_TITLES.items() if re.search(pattern, text)), None)
    sex = FEMALE if "female" in text else MALE if re.search(r"\bmale", text) else None
    return Measure(quantity, sex)
