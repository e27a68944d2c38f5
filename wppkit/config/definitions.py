"""What each built-in indicator means. `wppkit.core.indicators.UNITS` has their units."""

OF_STOCKS = {
    "population": "Everyone on the date of the year's population",
    "population_female": "Women and girls",
    "population_male": "Men and boys",
    "sex_ratio": "The male population over the female",
    "median_age": "The exact age that half the people have not reached",
    "share_under_15": "People aged 0-14, over everyone",
    "share_65_plus": "People aged 65 or more, over everyone",
    "child_dependency": "People aged 0-14, over those aged 15-64",
    "old_age_dependency": "People aged 65 or more, over those aged 15-64",
    "total_dependency": "The sum of child and old-age dependency",
    "support_ratio": "People aged 25-64, over those aged 65 or more",
}
"""Those of the population at the start of a step."""

OF_FLOWS = {
    "population_july": (
        "The mean of the populations at the start and the end of the year; on a five-year grid, "
        "the population itself"
    ),
    "net_migration": "Immigrants less emigrants",
    "net_migration_rate": "Net migrants over the person-years lived",
    "growth_rate": "The logarithm of the end population over the start population",
    "natural_change": "Births less deaths",
    "births": "Live births",
    "deaths": "Deaths at all ages",
    "crude_birth_rate": "Births over the person-years lived",
    "crude_death_rate": "Deaths over the person-years lived",
    "natural_change_rate": "The crude birth rate less the crude death rate",
    "sex_ratio_at_birth": "Boys born over girls born",
    "tfr": "Total fertility: the sum of the period's fertility rates over all ages",
    "grr": "The gross reproduction rate: total fertility times the share of girls among births",
    "nrr": (
        "The net reproduction rate: the daughters that a newborn girl would bear, at the period's "
        "rates of fertility and mortality"
    ),
    "mean_age_childbearing": "The mean of mothers' ages, weighted by the fertility rates",
    "adolescent_birth_rate": "Births to women aged 15-19, over their person-years",
    "e0_female": "Life expectancy at birth of women, at the period's death rates",
    "e0_male": "Life expectancy at birth of men, at the period's death rates",
    "e0": (
        "Life expectancy at birth of both sexes, whose death rates are weighted at each age by "
        "their person-years"
    ),
    "e65": "Life expectancy at age 65, in the life table of both sexes",
    "infant_mortality": "The probability of dying before age 1, for both sexes",
    "under_five_mortality": "The probability of dying before age 5, for both sexes",
    "adult_mortality": "The probability of dying between ages 15 and 60, for both sexes",
}
"""Those of the step itself, which the last date lacks."""

DEFINITIONS = OF_STOCKS | OF_FLOWS
