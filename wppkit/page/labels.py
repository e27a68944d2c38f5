"""How the indicators are named, grouped and rounded for a reader, and which chapter has each."""

from typing import NamedTuple

from wppkit.core.indicators import UNITS


class Theme(NamedTuple):
    """A group of indicators: the chapter on their method, and each one's title."""

    chapter: str
    titles: dict[str, str]


THEMES = {
    "Population": Theme(
        "notebooks/population_projection",
        {
            "population": "Population",
            "population_july": "Population on 1 July",
            "population_female": "Female population",
            "population_male": "Male population",
            "growth_rate": "Growth rate",
            "natural_change": "Births less deaths",
            "natural_change_rate": "Rate of natural change",
        },
    ),
    "Age and sex": Theme(
        "notebooks/population_projection",
        {
            "median_age": "Median age",
            "share_under_15": "Share aged under 15",
            "share_65_plus": "Share aged 65 and over",
            "child_dependency": "Child dependency ratio",
            "old_age_dependency": "Old-age dependency ratio",
            "total_dependency": "Total dependency ratio",
            "support_ratio": "Support ratio",
            "sex_ratio": "Sex ratio",
        },
    ),
    "Fertility": Theme(
        "notebooks/fertility_projection",
        {
            "tfr": "Total fertility rate",
            "births": "Births",
            "crude_birth_rate": "Crude birth rate",
            "adolescent_birth_rate": "Adolescent birth rate",
            "mean_age_childbearing": "Mean age at childbearing",
            "grr": "Gross reproduction rate",
            "nrr": "Net reproduction rate",
            "sex_ratio_at_birth": "Sex ratio at birth",
        },
    ),
    "Mortality": Theme(
        "notebooks/life_expectancy_projection",
        {
            "e0": "Life expectancy at birth",
            "e0_female": "Life expectancy at birth, women",
            "e0_male": "Life expectancy at birth, men",
            "e65": "Life expectancy at 65",
            "deaths": "Deaths",
            "crude_death_rate": "Crude death rate",
            "infant_mortality": "Infant mortality",
            "under_five_mortality": "Under-five mortality",
            "adult_mortality": "Adult mortality",
        },
    ),
    "Migration": Theme(
        "notebooks/migration_projection",
        {"net_migration": "Net migration", "net_migration_rate": "Net migration rate"},
    ),
}
SIGNED = (
    *("growth_rate", "natural_change", "natural_change_rate"),
    *("net_migration", "net_migration_rate"),
)
"""The indicators that may be below zero. A change in them is never given in per cent."""
TITLES = {name: title for theme in THEMES.values() for name, title in theme.titles.items()}
_DECIMALS = {
    "tfr": 2,
    "grr": 2,
    "nrr": 2,
    "growth_rate": 2,
    "support_ratio": 2,
    "sex_ratio_at_birth": 3,
}


def is_count(name: str) -> bool:
    """Whether a built-in indicator counts persons."""
    return UNITS.get(name) in ("persons", "persons a year")


def decimals(name: str) -> int:
    """How many decimals of a built-in indicator are worth reading."""
    return 0 if is_count(name) else _DECIMALS.get(name, 1)
