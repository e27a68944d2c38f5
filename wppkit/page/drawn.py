"""What a finished figure holds, read back from it: in words, and in a few numbers."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle, StepPatch

from wppkit.core.types import Floats

_PARTS = 4


def description(figure: Figure) -> str:
    """The panels' titles and axes, and the names of the series."""
    panels = []
    series: dict[str, None] = {}
    for ax in figure.axes:
        axes = " against ".join(filter(None, [ax.get_ylabel(), ax.get_xlabel()]))
        panels.append(": ".join(filter(None, [ax.get_title("left"), axes])))
        series |= dict.fromkeys(ax.get_legend_handles_labels()[1])
    shown = "; ".join(filter(None, dict.fromkeys(panels)))
    sentences = ["A chart", shown, f"It shows: {'; '.join(series)}" if series else ""]
    return ". ".join(filter(None, sentences)) + "."


def _colour(colours: Any) -> str:
    return to_hex(colours[0]) if len(colours) == 1 else "mixed"


def _points(ax: Axes) -> Iterator[tuple[str, Any]]:
    """The kind and colour of each thing drawn, and its points (point, x and y)."""
    for line in ax.lines:
        yield f"line {to_hex(line.get_color())}", line.get_xydata()
    artists: list[Any] = [*ax.collections, *ax.images]
    for drawn in artists:
        if isinstance(drawn, QuadMesh) or drawn in ax.images:
            values: Floats = np.ma.filled(np.ma.asarray(drawn.get_array(), float), np.nan).ravel()
            yield "cells", np.column_stack([np.ones_like(values), values])
        elif isinstance(drawn, PathCollection):
            yield "dots", np.ma.filled(drawn.get_offsets(), np.nan)
        else:
            lines = isinstance(drawn, LineCollection)
            colours = drawn.get_edgecolor() if lines else drawn.get_facecolor()
            for path in drawn.get_paths():
                yield f"{'line' if lines else 'area'} {_colour(colours)}", path.vertices
    bars = defaultdict(list)
    for patch in ax.patches:
        if isinstance(patch, Rectangle):
            bars[to_hex(patch.get_facecolor())].append(patch.get_bbox().get_points()[1])
        elif isinstance(patch, Polygon | StepPatch):
            yield f"area {to_hex(patch.get_facecolor())}", patch.get_path().vertices
    yield from ((f"bars {colour}", corners) for colour, corners in bars.items())


def _means(points: Floats, ax: Axes) -> Floats | None:
    """The mean x and y of each quarter of the points, as logarithms where the axis is so."""
    logarithmic = [ax.get_xscale() == "log", ax.get_yscale() == "log"]
    with np.errstate(all="ignore"):
        points = np.where(logarithmic, np.log10(points), points)
    points = points[np.isfinite(points).all(axis=1)].repeat(_PARTS, axis=0)
    return points.reshape(_PARTS, -1, 2).mean(axis=1).T if len(points) else None


def digest(figure: Figure) -> dict[str, str]:
    """Four numbers along x and four along y, for all that a panel draws in one kind and colour.

    They are stored with the picture, so that a test can tell whether its data have changed.
    """
    groups = defaultdict(list)
    for panel, ax in enumerate(figure.axes, 1):
        for kind, points in _points(ax):
            if (means := _means(np.asarray(points, float).reshape(-1, 2), ax)) is not None:
                groups[f"{panel} {kind}"].append(means)
    return {
        f"{group} {axis}": " ".join(f"{value:.6g}" for value in values)
        for group, found in groups.items()
        for axis, values in zip("xy", np.mean(found, axis=0), strict=True)
    }
