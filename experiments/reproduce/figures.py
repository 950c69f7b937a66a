"""The paper's four figures. A map has the printed methods beside the tuned, and true error under the paper's test."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcfu.contracts import Array
from pcfu.strategies import RegionMap

from ..figures.maps import draw_map
from ..figures.planes import Plane
from ..figures.style import BLUE, FONT, PANEL, PURPLE, VERMILION, add_legend, new_figure
from ..measuring.borders import Borders
from ..measuring.runs import Run
from .claims import AIRY_RUNS, FINE_GOAL, GOAL

DARK, LIGHT = "black", "#AAAAAA"  # the paper's
TESTS = "recurrence test", "true error"
PAPER = Borders(RegionMap.radius, RegionMap.slope, RegionMap.order, [])


class Layer(NamedTuple):
    run: Run
    label: str
    colour: str


class Column(NamedTuple):
    title: str
    layers: list[Layer]
    plane: str = "radius"


def figure_1(y: Array, delta: Array) -> Figure:
    figure = new_figure(4.2, 3.1)
    axes = figure.subplots()
    axes.plot(y, np.log10(delta), color=BLUE, label="computed here, $s = 0, …, 16$")
    axes.plot(
        [0],
        [np.log10(8.2195e-16)],
        "o",
        color=VERMILION,
        clip_on=False,
        label="the paper's value at $y = 0$",
    )
    axes.set(xlabel="$y$", ylabel=r"$\log_{10} |\Delta_{16}(20, iy)|$", xlim=(0, y.max()))
    axes.set_title(r"Error of the expansion of $\mathcal{A}$ on the imaginary axis", fontsize=FONT)
    axes.grid(alpha=0.3)
    axes.legend(fontsize=FONT - 1)
    return figure


def panel(axes: Axes, column: Column, test: str, goal: float) -> None:
    """Draw the points that miss the goal, the light ones first."""
    plane = Plane.of([layer.run for layer in column.layers], column.plane)
    counts: list[str] = []
    for run, label, colour in reversed(column.layers):
        errors, (x, y) = run.residual if test == TESTS[0] else run.error, plane.points(run)
        for chosen, text, shade in (
            (errors > goal, label, colour),
            (np.isnan(errors), "no reference", PURPLE),
        ):
            if chosen.any() or text == label:
                size = np.clip(2e3 / max(chosen.sum(), 1) ** 0.75, 0.4, 8)
                axes.scatter(
                    x[chosen], y[chosen], size, shade, linewidths=0, label=text, rasterized=True
                )
        counts.insert(0, f"{np.sum(errors > goal):,}")
    plane.draw_borders(axes, run, PAPER, "the paper's borders", VERMILION)
    plane.frame(axes, run.form["function"])
    axes.set_title(
        f"{column.title}, {test}\n{' and '.join(counts)} of {len(run):,} miss", fontsize=FONT
    )


def _grid(columns: list[Column], goal: float, title: str) -> Figure:
    figure = new_figure(PANEL * max(len(columns), 1.5) + 0.3, 2 * PANEL + 0.9)
    for row, test in zip(figure.subplots(2, len(columns), squeeze=False), TESTS, strict=True):
        for axes, column in zip(row, columns, strict=True):
            panel(axes, column, test, goal)
    figure.suptitle(f"{title}: points that miss {goal:g}", fontsize=FONT + 1)
    add_legend(figure, figure.axes, figure.get_figwidth())
    return figure


def pairs(runs: Mapping[str, Run], dark: tuple[str, str], light: tuple[str, str]) -> list[Column]:
    """Take the name of a run and its label for each colour. A folder in format 1 has only the tuned methods."""
    return [
        Column(
            title,
            [
                Layer(runs[prefix + dark[0]], dark[1], DARK),
                Layer(runs[prefix + light[0]], light[1], LIGHT),
            ],
        )
        for title, prefix in (("As printed", "printed-"), ("Tuned", ""))
        if prefix + dark[0] in runs
    ]


def figure_2(runs: Mapping[str, Run]) -> Figure:
    return _grid(
        pairs(runs, ("airy-type", "Airy-type"), ("poincare", "Poincaré")),
        GOAL,
        "Asymptotic methods",
    )


def figure_3(runs: Mapping[str, Run]) -> Figure:
    return _grid(
        pairs(runs, ("saddle-trapezoid", "integral"), ("maclaurin", "Maclaurin")),
        GOAL,
        "Convergent methods",
    )


def figure_4(runs: Mapping[str, Run]) -> Figure:
    columns = [
        Column(title, [Layer(runs[name], "combined method", DARK)], plane)
        for title, name in (("As printed", "as-printed"), ("Tuned", "region-map"))
        for plane in ("radius", "z")
        if name in runs
    ]
    return _grid(columns, FINE_GOAL, "The combined method")


def causes(runs: Mapping[str, Run]) -> Figure:
    """Map the causes of the printed Airy-type method's misses, and set its errors against the condition number."""
    figure, pair = new_figure(2 * PANEL + 0.6, 2 * PANEL + 1.2), [runs[name] for name in AIRY_RUNS]
    labels = ["Amos's Airy functions", "Arb's Airy functions"]
    for row, kind in zip(figure.subplots(2, 2), ("cause", "conditioning"), strict=True):
        draw_map(pair, kind, ax=row, labels=labels)
    figure.legends.clear()  # one for each row
    figure.suptitle(
        f"As printed, at {len(pair[0]):,} points of the Airy region: why they miss 5e-14",
        fontsize=FONT + 1,
    )
    add_legend(figure, figure.axes, figure.get_figwidth())
    return figure
