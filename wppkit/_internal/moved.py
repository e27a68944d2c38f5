"""The paths of earlier releases. Each still imports, and gives the very module that replaced it.

The library itself imports only the present paths: a stage's key cannot follow an alias.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_REHOUSED = {  # (old package, new package): the modules that kept their names
    ("", "_internal"): "atomic compiling paths progress source_code store",
    ("run", "_internal"): "workers",
    ("", "config"): "settings parameters sections",
    ("core", "core._simd"): "packs",
    ("data", "core"): "grid midyear model_migrants",
    ("projection.sampling", "inference"): (
        "bands calibration chains diagnostics quantiles series steps"
    ),
    ("estimation.fertility", "inference"): "latent_gaussian latent_terms",
    ("validation", "inference"): "baselines scores",
    ("projection", "inference"): "shapley",
    ("validation", "run.validation"): "rules",
    ("run", "run.validation"): "agreement pattern_checks stated_figures",
    ("estimation.migration", "estimation"): "reconstruction",
    ("estimation.census", "estimation"): "rates",
    ("projection.tfr", "projection.tfr._sampler"): (
        "abrupt distortion likelihood past state transition"
    ),
    ("projection", "projection.earlier"): "assumed_migration hiv interpolation short_term",
    ("data", "data.revisions"): (
        "annual earlier five_year gerland2014 starter wpp2012 wpp2019 wpp2022 wpp2024"
    ),
    ("data", "data.evidence"): (
        "censuses crises fertility_evidence mortality_evidence total_fertility "
        "life_expectancy refugees vaccination"
    ),
    ("data", "data.models"): (
        "hiv_tables model_tables mortality_models country_methods migration_flows"
    ),
    ("data", "data.formats"): "hmd large_table r_files r_tables",
    ("run", "run.evidence"): (
        "adult_mortality age_fertility census_fertility censuses crises enumeration "
        "fertility_inputs mortality_estimation mortality_models net_migration sex_ratio "
        "tfr_estimation"
    ),
    ("run", "run.earlier"): "revisions covid_recovery migration_assumptions",
    ("run", "run.inputs"): "given nation world_inputs",
    ("run", "run.exports"): "tables",
}
#: Each module's old path and its present one, both below `wppkit`.
MODULES = {
    **{
        f"{old}.{name}".lstrip("."): f"{new}.{name}"
        for (old, new), names in _REHOUSED.items()
        for name in names.split()
    },
    "what_if_settings": "config.what_if",
    "core.fastmath": "core._simd.elementary",
    "estimation.tfr.evidence": "estimation.fertility.tfr_evidence",
    "estimation.tfr.simulation": "estimation.fertility.tfr_simulation",
    "projection.tfr.recovery": "projection.tfr._sampler.phase3",
    "projection.tfr.sampler": "projection.tfr._sampler.chain",
    "core.return_migration": "core.migration",
    "projection.recovery": "projection.tfr.phases",
    "run.group_means": "run.scenarios",
    "run.memo": "run.context",
}
#: The packages that now hold only aliases.
EMPTIED = ("estimation.tfr", "projection.sampling", "validation")
#: The names that left a module which still exists, and where each is now.
NAMES = {
    **{
        f"data.own.{module}.{name}": f"data.own.released.{name}"
        for module, names in (
            ("sheets", "Sheet read"),
            ("spelling", "SEXES labels numbers sex year"),
            ("vocabulary", "KEYS MEASURES Measure UN_PLACE of_file of_un_title"),
        )
        for name in names.split()
    },
    "data.own.vocabulary.score": "data.own.table.score",
    "core.life_tables.infant_separation": "methods.life_tables.infant_separation",
    "core.life_tables.life_table": "methods.life_tables.life_table",
    "config.settings.refuse_octal": "data.places.refuse_octal",
    "projection.mortality_patterns.lee_carter.lee_carter": "core.lee_carter.lee_carter",
}


def attribute(module: str, name: str) -> object:
    """What was once `module.name`. As `partial(attribute, __name__)`, a module's `__getattr__`."""
    path = f"{module}.{name}".removeprefix("wppkit.")
    if path in MODULES or path in EMPTIED:
        return import_module(f"wppkit.{path}")
    if path not in NAMES:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    home, _, name = NAMES[path].rpartition(".")
    return getattr(import_module(f"wppkit.{home}"), name)


class Aliases:
    """The finder and loader of the old paths, for `sys.meta_path`."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        old = name.removeprefix("wppkit.")
        if old != name and (old in MODULES or old in EMPTIED):
            return ModuleSpec(name, self, is_package=old in EMPTIED)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if new := MODULES.get(module.__name__.removeprefix("wppkit.")):
            sys.modules[module.__name__] = import_module(f"wppkit.{new}")
