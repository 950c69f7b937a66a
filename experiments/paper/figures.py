"""The paper's four figures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from pcfu.contracts import Array

from ..figures.maps import dots, worst_per_cell
from ..figures.style import BLUE, PURPLE, VERMILION, frame, legend_below, new_figure, plane_of
from ..measuring.runs import Run
from .claims import FINE_GOAL, GOAL

BACKGROUND = ListedColormap(colormaps["Blues"](np.linspace(0.05, 0.8, 128)))
SMALLEST_SHOWN = 1e-16


def figure_1(y: Array, delta: Array) -> Figure:
    figure = new_figure(6.4, 4.4)
    axes = figure.subplots()
    axes.plot(y, np.log10(delta), color=BLUE, label="computed here, $s = 0, …, 16$")
    axes.plot([0], [np.log10(8.2195e-16)], "o", color=VERMILION, clip_on=False, label="the paper's value at $y = 0$")
    axes.set(xlabel="$y$", ylabel=r"$\log_{10} |\Delta_{16}(20, iy)|$", xlim=(0, y.max()))
    axes.set_title(r"Error of the expansion of $\mathcal{A}$ on the imaginary axis")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def _panel(axes: Axes, run: Run, plane_name: str, title: str, errors: Array, goal: float) -> Any:
    """Draw the misses over the size of the error, so that an empty map still says something."""
    plane, missed = plane_of(run, plane_name), errors > goal
    mesh = worst_per_cell(axes, plane, np.where(missed, np.nan, errors), BACKGROUND, SMALLEST_SHOWN, goal)
    dots(axes, plane.x, plane.y, missed & np.isfinite(errors), f"misses {goal:g}", VERMILION)
    if np.isinf(errors).any():
        dots(axes, plane.x, plane.y, np.isinf(errors), "NaN or unbounded error", "black", "X")
    if np.isnan(errors).any():
        dots(axes, plane.x, plane.y, np.isnan(errors), "no reference", PURPLE, "D")
    frame(axes, run, plane)
    count = (
        f"{missed.sum():,} of {len(run):,} miss" if missed.any() else f"none misses; largest {np.nanmax(errors):.1e}"
    )
    axes.set_title(f"{title}\n{count}", fontsize=10)
    return mesh


def _grid(columns: Sequence[tuple[Run, str, str]], goal: float, title: str) -> Figure:
    figure = new_figure(3.5 * len(columns) + 1.6, 8.2)
    grid = figure.subplots(2, len(columns))
    for (upper, lower), (run, plane, name) in zip(grid.T, columns, strict=True):
        _panel(upper, run, plane, f"{name}: recurrence test", run.residual, goal)
        mesh = _panel(lower, run, plane, f"{name}: true error", run.error, goal)
    figure.colorbar(mesh, ax=grid, label="largest error in the cell, among the points that do not miss", aspect=40)
    figure.suptitle(title)
    legend_below(figure, 4)
    return figure


def figure_2(runs: Mapping[str, Run]) -> Figure:
    names = {"airy-type": "better Airy form", "airy-uniform": "", "airy-cauchy": "", "poincare": ""}
    columns = [(runs[name], "radius", title or name) for name, title in names.items()]
    return _grid(columns, GOAL, "Asymptotic methods in the first quadrant, beyond their predicates")


def figure_3(runs: Mapping[str, Run]) -> Figure:
    columns = [(runs[name], "radius", name) for name in ("saddle-trapezoid", "maclaurin")]
    return _grid(columns, GOAL, "Convergent methods in the first quadrant, beyond their predicates")


def figure_4(runs: Mapping[str, Run]) -> Figure:
    columns = [(runs["region-map"], plane, "region-map") for plane in ("radius", "z")]
    return _grid(columns, FINE_GOAL, "The combined method in the whole plane")
