"""What a run does without each file of evidence that its method would use, in words."""

from wppkit import Run
from wppkit.data import catalogue
from wppkit.data.evidence import total_fertility
from wppkit.data.models import country_methods, migration_flows, model_tables


def notes(run: Run) -> list[str]:
    """A sentence for each step of the models that lacks its files. The starter needs none."""
    if run.settings.inputs == "given" or run.world.settings.dataset == "starter":
        return []

    def lacks(section: str, *path: str) -> bool:
        value = run.revision.get(section)
        for key in path:
            value = value.get(key) if value else None
        files = value.values() if isinstance(value, dict) else [value]
        return not catalogue.available(*(f for f in files if isinstance(f, str) and "/" in f))

    rules, table = run.revision["tfr"], run.revision["age_patterns"].get("methods_table")
    is_latent = rules.get("uncertain_past") and run.data.step == 1 and not run.data.is_own
    absent = {
        "past fertility counts as known, for lack of the raw observations": is_latent
        and not catalogue.available(*total_fertility.FILES),
        "stand-ins for fertility's sources run to the last year": is_latent
        and catalogue.available(*total_fertility.FILES)
        and lacks("tfr", "sources_file"),
        "countries' fertility is correlated by subregion alone": rules["model"].get("correlation")
        and not catalogue.available(total_fertility.PAIRS),
        "fertility before 1950 is left out": lacks("tfr", "early_file"),
        "life expectancy before 1950 is left out": lacks("life_expectancy", "early_files"),
        "life expectancy has no term for HIV": lacks("life_expectancy", "hiv"),
        "refugees do not return": lacks("migration_rates", "refugee_file"),
        "every country takes the default method for its age patterns": table
        and not country_methods.available(table),
        "the model life tables are fitted to the starter's": not model_tables.available(),
        "migrants take model ages, and not each country's own": run.revision["migration_rates"]
        and not migration_flows.available(),
    }
    if not (steps := [step for step, is_absent in absent.items() if is_absent]):
        return []
    return [
        f"Some files of the models are absent, so {'; '.join(steps)}. "
        f"`wppkit data fetch {run.world.settings.dataset}` gets them."
    ]
