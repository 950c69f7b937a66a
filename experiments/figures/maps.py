"""Maps of one run."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from pcfu.contracts import Array

from ..measuring.runs import Outcome, Run
from .style import (
    BLUE,
    MARKERS,
    ORANGE,
    PALETTE,
    SKY,
    VERMILION,
    Plane,
    dot_size,
    frame,
    legend_below,
    limits,
    new_figure,
    plane_of,
)

SMALLEST_SHOWN, LARGEST_SHOWN = 1e-17, 1.0  # errors beyond them are drawn at them
LOOKS = {
    Outcome.ACCURATE: (SKY, "o"),
    Outcome.DECLINED: ("#CCCCCC", "o"),
    Outcome.REPORTED_INACCURATE: (ORANGE, "s"),
    Outcome.NO_REFERENCE: (BLUE, "D"),
    Outcome.SILENTLY_WRONG: ("black", "X"),
}


def dots(axes: Axes, x: Array, y: Array, chosen: Array, label: str, color: str, marker: str = "o") -> None:
    size = dot_size(int(chosen.sum()))
    axes.scatter(x[chosen], y[chosen], size, color, marker=marker, linewidths=0, label=label, rasterized=True)


def worst_per_cell(axes: Axes, plane: Plane, error: Array, colormap: Any, low: float, high: float) -> Any:
    """Draw the largest error in each cell. A cell with no judged point stays white."""
    cells, known = int(np.clip(np.sqrt(len(error) / 12), 4, 90)), ~np.isnan(error)
    edges = [np.linspace(*limits(values), cells + 1) for values in (plane.x, plane.y)]
    column, row = (
        np.digitize(values[known], edge[1:-1]) for values, edge in zip((plane.x, plane.y), edges, strict=True)
    )
    worst = np.full((cells, cells), np.nan)
    np.fmax.at(worst, (row, column), np.clip(error[known], low, high))
    return axes.pcolormesh(*edges, worst, norm=LogNorm(low, high), cmap=colormap, rasterized=True)


def _failures(axes: Axes, run: Run, plane: Plane) -> None:
    outcomes = run.outcome
    for outcome, look in LOOKS.items():
        chosen = outcomes == outcome
        dots(axes, plane.x, plane.y, chosen, f"{outcome.label} ({chosen.sum():,})", *look)


def _error(axes: Axes, run: Run, plane: Plane) -> None:
    error = np.where(run.answered, run.error, np.nan)
    high = np.clip(error[np.isfinite(error)].max(initial=0), 100 * SMALLEST_SHOWN, LARGEST_SHOWN)
    mesh = worst_per_cell(axes, plane, error, colormaps["viridis"], SMALLEST_SHOWN * 10, high)
    axes.figure.colorbar(mesh, ax=axes, label="largest true relative error in the cell", extend="both")
    _unjudged(axes, run, plane)


def _method(axes: Axes, run: Run, plane: Plane) -> None:
    counts = np.bincount(run.method_codes)
    for code, color, marker in zip(np.argsort(-counts), cycle(PALETTE), cycle(MARKERS)):
        if name := run.info["method_names"][code]:
            dots(axes, plane.x, plane.y, run.method_codes == code, f"{name} ({counts[code]:,})", color, marker)
    _unjudged(axes, run, plane)


def _unjudged(axes: Axes, run: Run, plane: Plane) -> None:
    for label, chosen, look in (
        ("declined", ~run.answered, LOOKS[Outcome.DECLINED]),
        ("no reference", run.answered & np.isnan(run.error), LOOKS[Outcome.NO_REFERENCE]),
        ("NaN or infinite error", run.answered & np.isinf(run.error), (VERMILION, "X")),
    ):
        if chosen.any():
            dots(axes, plane.x, plane.y, chosen, f"{label} ({chosen.sum():,})", *look)


def _estimate(axes: Axes, run: Run) -> None:
    error, estimate = (np.clip(values, SMALLEST_SHOWN, LARGEST_SHOWN) for values in (run.error, run.estimate))
    outcomes = np.where(run.answered & np.isnan(run.error), Outcome.NO_REFERENCE, run.outcome)
    for outcome, look in LOOKS.items():
        chosen = outcomes == outcome
        is_drawn = outcome not in (Outcome.DECLINED, Outcome.NO_REFERENCE)
        label = f"{outcome.label} ({chosen.sum():,}{'' if is_drawn else ', not drawn'})"
        dots(axes, estimate, error, chosen & is_drawn, label, *look)
    span = SMALLEST_SHOWN / 2, 3 * max(1e-14, np.fmax(error, estimate)[run.answered].max(initial=0))
    axes.plot(span, span, color="black", linewidth=0.9, label="above this line: understated")
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span, xlabel="estimated relative error")
    axes.set_ylabel("true relative error (NaN is drawn at 1)")


IN_A_PLANE = {"failures": _failures, "error": _error, "method": _method}
KINDS = (*IN_A_PLANE, "estimate")


def draw_map(run: Run, kind: str = "failures", plane: str | None = None) -> Figure:
    """Draw "failures", the worst "error" per cell, the chosen "method", or the "estimate" against the true error.

    `plane` is "radius" for (|z|, a), "z" or "a". By default it follows from the box.
    """
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(KINDS)}")
    figure = new_figure(7.5, 6.3)
    axes, subject = figure.subplots(), run.info["subject"]
    if kind == "estimate":
        _estimate(axes, run)
    else:
        shown = plane_of(run, plane)
        IN_A_PLANE[kind](axes, run, shown)
        frame(axes, run, shown)
    form = subject["function"] + "′" * subject["derivative"] + f", scale {subject['scale']}" * bool(subject["scale"])
    order = f", $a$ = {run.a[0]:g}" if (run.a == run.a[0]).all() else ""
    beyond = " beyond its predicate" * subject["beyond_predicate"]
    axes.set_title(f"{run.label}{beyond}: {form}{order}, rtol {subject['rtol']:g}, {len(run):,} points")
    legend_below(figure, 2)
    return figure
