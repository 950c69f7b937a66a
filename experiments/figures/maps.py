"""Maps of one run, or of several as panels on shared scales."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from pcfu.contracts import Array

from ..measuring.oracle import with_recorded_oracle
from ..measuring.runs import Outcome, Run
from .planes import Plane
from .style import (
    FONT,
    GREY,
    LARGEST_SHOWN,
    MARKERS,
    PANEL,
    SMALLEST_SHOWN,
    VERMILION,
    add_legend,
    colours_of,
    dots,
    new_figure,
    wrapped,
)

KINDS = "failures", "error", "method", "estimate", "oracle"
FLOOR = 1e-16  # of the error scale
BANDS_BELOW = 5  # of colour under rtol, at most
STEPS_ABOVE = 1e1, 1e2, 1e4, 1e8  # times rtol, where the colour changes


class Group(NamedTuple):
    label: str
    chosen: Array
    colour: str
    marker: str = "o"


def findings(run: Run) -> list[Group]:
    """Sort the points by what is true of them. An estimate that misses rtol does not make a failure."""
    silent = run.outcome == Outcome.SILENTLY_WRONG
    return [
        Group("accurate", run.outcome == Outcome.ACCURATE, "#BFE0F5"),
        Group("declined", ~run.answered, GREY),
        Group("accurate, cautious estimate", run.cautious, "#7CC9A5"),
        Group("true miss, reported", run.missed & ~silent, VERMILION, "s"),
        Group("no reference", run.answered & np.isnan(run.error), "#666666", "D"),
        Group("silently wrong", silent, "black", "X"),
    ]


def unjudged(run: Run) -> list[Group]:
    groups = [group for group in findings(run) if group.label in ("declined", "no reference")]
    return [*groups, Group("NaN or infinite error", run.answered & np.isinf(run.error), "black", "X")]


def by_name(names: Array, colours: dict[str, str]) -> list[Group]:
    groups = [
        Group(wrapped(name, 40), names == name, colour, marker)
        for (name, colour), marker in zip(colours.items(), cycle(MARKERS))
    ]
    return sorted(groups, key=lambda group: -group.chosen.sum())


def error_scale(rtol: float) -> ScalarMappable:
    """Return bands of blue up to rtol, and of orange above it."""
    decades = math.ceil(math.log10(rtol / FLOOR) - 0.01)
    below = rtol / 10.0 ** np.arange(0, decades + 1, math.ceil(decades / BANDS_BELOW))[::-1]
    above = [rtol * step for step in STEPS_ABOVE if rtol * step < 20]
    blues = colormaps["Blues"](np.linspace(0.1, 0.8, len(below)))
    colours = ListedColormap([*blues, *colormaps["YlOrRd"](np.linspace(0.25, 1, len(above) + 1))])
    return ScalarMappable(BoundaryNorm([*below, *above], colours.N, extend="both"), colours)


class Painter:
    """Draws one kind of map, with the same scales and colours for each of the runs."""

    def __init__(self, runs: Sequence[Run], kind: str, plane: str | None) -> None:
        self.runs, self.kind, self.plane = runs, kind, Plane.of(runs, plane)
        self.scale: Any = error_scale(runs[0].rtol)
        names = (name for run in runs for key in ("method_names", "oracle_names") for name in run.info.get(key, []))
        self.colours = colours_of(sorted(filter(None, names)))

    def paint(self, axes: Axes, run: Run) -> None:
        if self.kind == "estimate":
            self.estimate(axes, run)
            return
        if self.kind == "error":
            self.worst_per_cell(axes, run)
        groups: dict[str, Callable[[], list[Group]]] = {
            "failures": lambda: findings(run),
            "error": lambda: unjudged(run),
            "method": lambda: by_name(run.method, self.colours) + unjudged(run),
            "oracle": lambda: [*by_name(run.oracle, self.colours), Group("no method", run.oracle == "", "black", "X")],
        }
        self.scatter(axes, *self.plane.points(run), groups[self.kind]())
        if run.borders:
            self.plane.draw_borders(axes, run, run.borders, "the strategy's borders")
        self.plane.frame(axes, run)

    def scatter(self, axes: Axes, x: Array, y: Array, groups: list[Group]) -> None:
        for label, chosen, colour, marker in groups:
            if chosen.any() or label == "silently wrong":
                dots(axes, x, y, chosen, label + f" ({chosen.sum():,})" * (len(self.runs) == 1), colour, marker)

    def worst_per_cell(self, axes: Axes, run: Run) -> None:
        """A cell with no judged point stays white."""
        cells, known = int(np.clip(np.sqrt(len(run) / 12), 4, 90)), run.judged
        edges = self.plane.x.edges(cells), self.plane.y.edges(cells)
        column, row = (np.digitize(x[known], ends[1:-1]) for x, ends in zip(self.plane.points(run), edges, strict=True))
        worst = np.full((cells, cells), np.nan)
        # A band holds its lower end, and an error of exactly rtol meets it.
        np.fmax.at(worst, (row, column), np.nextafter(np.minimum(run.error[known], 1e300), 0))
        axes.pcolormesh(
            *edges, np.ma.masked_invalid(worst), norm=self.scale.norm, cmap=self.scale.cmap, rasterized=True
        )

    def colour_bar(self, panels: Sequence[Axes]) -> None:
        bar = panels[0].figure.colorbar(self.scale, ax=panels, aspect=25)
        ticks, rtol = self.scale.norm.boundaries, self.runs[0].rtol
        bar.set_ticks(ticks, labels=[f"{tick:.2g}" + " rtol" * bool(tick == rtol) for tick in ticks], fontsize=FONT - 1)
        bar.ax.axhline(rtol, color="black", linewidth=2)
        bar.set_label("largest true error in the cell", fontsize=FONT)

    def estimate(self, axes: Axes, run: Run) -> None:
        estimate, error = (np.clip(values, SMALLEST_SHOWN, LARGEST_SHOWN) for values in (run.estimate, run.error))
        drawn = [group for group in findings(run) if group.label not in ("declined", "no reference")]
        self.scatter(axes, estimate, error, drawn)
        largest = max(np.fmax(each.error, each.estimate)[each.answered].max(initial=each.rtol) for each in self.runs)
        span = SMALLEST_SHOWN / 2, 3 * min(largest, LARGEST_SHOWN)
        axes.plot(span, span, color="black", linewidth=0.8, label="above it: understated")
        axes.axhline(run.rtol, color="black", linewidth=0.8, linestyle=":", label="rtol")
        axes.axvline(run.rtol, color="black", linewidth=0.8, linestyle=":")
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set(xlabel="estimated relative error", ylabel="true relative error (NaN at 1)")


def setting_of(run: Run) -> str:
    function, derivative, scale, log = run.form.values()
    form = f"∂{function}/∂order" if derivative == "order" else function + "′" * bool(derivative)
    parts = ["log " * log + form, *[f"scale {scale}"] * bool(scale)]
    parts += [f"order {run.a[0]:g}"] if (run.a == run.a[0]).all() else []
    parts += [f"rtol {run.rtol:g}", f"{len(run):,} points"]
    return ", ".join(parts + ["beyond predicates"] * run.info["subject"]["beyond_predicate"])


def draw_map(run: Run | Sequence[Run], kind: str = "failures", plane: str | None = None, *, ax: Any = None) -> Figure:
    """Draw a run, or several as panels on shared scales, and return the figure.

    Args:
        kind: "failures", the worst "error" in each cell, the chosen "method", the "estimate" against the true
            error, or the method that the "oracle" chooses.
        plane: "radius" for (|z|, a), "z", "a", or "angle" for (arg z, a). By default it follows from the points.
        ax: Your own Matplotlib axes, one for each run.
    """
    runs = [run] if isinstance(run, Run) else list(run)
    if kind not in KINDS:
        raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(KINDS)}")
    if not runs or (ax is not None and np.size(ax) != len(runs)):
        raise ValueError(f"there must be at least one run, and one axes for each; got {len(runs)} runs")
    painter = Painter([with_recorded_oracle(each) for each in runs] if kind == "oracle" else runs, kind, plane)
    panels = _new_panels(len(runs), kind == "error") if ax is None else list(np.ravel(ax))
    settings = {setting_of(each) for each in runs}
    for axes, each in zip(panels, painter.runs, strict=True):
        painter.paint(axes, each)
        lines = ["oracle of " * (kind == "oracle") + each.label]
        lines += [setting_of(each)] if len(runs) == 1 or len(settings) > 1 else []
        lines += [f"{each.missed.sum():,} true misses"] if len(runs) > 1 and kind != "oracle" else []
        axes.set_title("\n".join(wrapped(line, 36 if len(runs) > 1 else 44) for line in lines), fontsize=FONT)
    if kind == "error":
        painter.colour_bar(panels)
    figure = cast(Figure, panels[0].figure.figure)  # the whole, if the axes lie in a subfigure
    if ax is None and len(runs) > 1 and len(settings) == 1:
        figure.suptitle(settings.pop(), fontsize=FONT)
    # Only a constrained layout makes room for a legend of the whole figure.
    owner = figure if ax is None or (len(runs) > 1 and figure.get_constrained_layout()) else panels[-1]
    add_legend(owner, panels, owner.bbox.width / figure.dpi)
    return figure


def _new_panels(count: int, has_bar: bool) -> list[Axes]:
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows, side = math.ceil(count / columns), PANEL + 0.9 * (count == 1)
    figure = new_figure(side * columns + 0.3 + 0.7 * has_bar, side * rows + 0.7)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
