"""Draw the README's picture of the world's population: python scripts/readme_figure.py"""

import argparse
from pathlib import Path

from wppkit import Run, page
from wppkit._internal import progress
from wppkit.figures import population
from wppkit.run import outlook

TARGET = Path(__file__).parents[1] / "book" / "images" / "world.png"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", default="full")
    run = Run("wpp2024", parser.parse_args().profile)
    progress.show()
    view = outlook.of(run, run.place("World"))
    assert view.bands is not None
    figure = population.fan(view.past.population, view.bands.population, view.published.population)
    ax = figure.axes[0]
    ax.set_title(
        f"World: {run.trajectories:,} trajectories (wpp2024, profile {run.settings.profile})"
    )
    ax.set_ylim(bottom=0)
    ax.legend(ncols=2, loc="lower right")
    TARGET.parent.mkdir(exist_ok=True)
    TARGET.write_bytes(page.png(figure))


if __name__ == "__main__":
    main()
