"""Draws one kind of map, with the same scales, colours and markers for each of several runs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize

from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array

from ..labels import Labels, renamed
from ..measuring.causes import CAUSES, FEW_ROUNDOFFS
from ..measuring.runs import Outcome, Run
from .planes import Plane
from .style import (
    FAINT,
    FONT,
    GREY,
    LARGEST_SHOWN,
    SMALLEST_SHOWN,
    VERMILION,
    Look,
    dot_size,
    looks_of,
    wrapped,
)

FLOOR = 1e-16  # of the error scale
BANDS_BELOW = 5  # of colour under rtol, at most
STEPS_ABOVE = 1e1, 1e2, 1e4, 1e8  # times rtol, where the colour changes
LARGEST_CAUSE = 5.0  # the area of its marker, lest a rare cause hide a common one
WIDE_RANGE = 100  # the largest of a column over its smallest, from which its scale is logarithmic


class Group(NamedTuple):
    label: str
    chosen: Array
    look: Look


def findings(run: Run) -> list[Group]:
    """Sort the points by what is true of them. An estimate that misses rtol does not make a failure."""
    silent = run.outcome == Outcome.SILENTLY_WRONG
    return [
        Group("accurate", run.outcome == Outcome.ACCURATE, Look(FAINT)),
        Group("declined", ~run.answered, Look(GREY)),
        Group("accurate, cautious estimate", run.cautious, Look("#5DB592")),
        Group("true miss, reported", run.missed & ~silent, Look(VERMILION, "s")),
        Group("no reference", run.answered & np.isnan(run.error), Look("#555555", "D")),
        Group("silently wrong", silent, Look("black", "X")),
    ]


def unjudged(run: Run) -> list[Group]:
    groups = [group for group in findings(run) if group.label in ("declined", "no reference")]
    return [
        *groups,
        Group("NaN or infinite error", run.answered & np.isinf(run.error), Look("black", "X")),
    ]


def by_name(names: Array, looks: Mapping[str, Look]) -> list[Group]:
    groups = [Group(name, names == name, look) for name, look in looks.items()]
    return sorted(groups, key=lambda group: -group.chosen.sum())  # so that the rare ones lie on top


def by_cause(run: Run) -> list[Group]:
    return [
        Group("meets rtol", run.judged & ~run.missed, Look(FAINT)),
        *by_name(run.cause, looks_of(CAUSES)),
    ]


def error_scale(rtol: float) -> ScalarMappable:
    """Return bands of blue up to rtol, and of orange above. They darken throughout, so grey keeps their order."""
    decades = math.ceil(math.log10(rtol / FLOOR) - 0.01)
    below = rtol / 10.0 ** np.arange(0, decades + 1, math.ceil(decades / BANDS_BELOW))[::-1]
    above = [rtol * step for step in STEPS_ABOVE if rtol * step < 20]
    blues = colormaps["Blues"](np.linspace(0.1, 0.42, len(below)))
    colours = ListedColormap(
        [*blues, *colormaps["Oranges"](np.linspace(0.6, 1, len(above))), (0.15, 0.03, 0.03, 1)]
    )
    return ScalarMappable(BoundaryNorm([*below, *above], colours.N, extend="both"), colours)


def column_scale(values: Array) -> ScalarMappable:
    known = values[np.isfinite(values)]
    sizes = known[known > 0]
    colours = ListedColormap(colormaps["PuBu"](np.linspace(0.15, 1, 256)))
    if len(sizes) and known.min() >= 0 and sizes.max() > WIDE_RANGE * sizes.min():
        low, high = np.quantile(sizes, [0.005, 0.995])
        return ScalarMappable(LogNorm(max(low, 1e-20 * high), high * 1.01), colours)
    return ScalarMappable(
        Normalize(*((known.min(), known.max()) if len(known) else (0, 1))), colours
    )


class Painter:
    def __init__(
        self,
        runs: Sequence[Run],
        kind: str,
        plane: str | None,
        labels: Labels,
        colours: Mapping[str, str] | None,
    ) -> None:
        self.runs, self.kind, self.plane = runs, kind, Plane.of(runs, plane)
        self.labels, self.colours = labels, colours or {}
        is_column = kind not in (
            "failures",
            "method",
            "estimate",
            "oracle",
            "cause",
            "conditioning",
        )
        self.columns = [_drawable(run, kind) for run in runs] if is_column else []
        self.has_scale = is_column and all(column.dtype.kind == "f" for column in self.columns)
        self.scale: Any = None
        if self.has_scale:
            self.scale = (
                error_scale(runs[0].rtol)
                if kind == "error"
                else column_scale(np.concatenate(self.columns))
            )
        self.groups = list(map(self.groups_of, range(len(runs))))

    def groups_of(self, i: int) -> list[Group]:
        run = self.runs[i]
        if self.has_scale:
            return unjudged(run)
        if self.columns:
            return by_name(
                self.columns[i],
                looks_of(sorted({x for column in self.columns for x in set(column) if x})),
            )
        if self.kind in ("failures", "estimate"):
            return [
                g
                for g in findings(run)
                if self.kind == "failures" or g.label not in ("declined", "no reference")
            ]
        if self.kind in ("cause", "conditioning"):
            return by_cause(run) + (unjudged(run)[:2] if self.kind == "cause" else [])
        keys = "method_names", "oracle_names"
        looks = looks_of(
            sorted(
                {name for x in self.runs for key in keys for name in x.info.get(key, []) if name}
            )
        )
        if self.kind == "oracle":
            return [
                *by_name(run.oracle, looks),
                Group("no method", run.oracle == "", Look("black", "X")),
            ]
        return by_name(run.method, looks) + unjudged(run)

    def paint(self, axes: Axes, i: int) -> None:
        run = self.runs[i]
        if self.kind in ("estimate", "conditioning"):
            (self.estimate if self.kind == "estimate" else self.conditioning)(axes, i)
            return
        if self.has_scale:
            self.cells(axes, run, self.columns[i])
        self.scatter(axes, i, *self.plane.points(run))
        if run.borders:
            self.plane.draw_borders(axes, run, run.borders, "the strategy's borders")
        self.plane.frame(axes, run.form["function"])

    def scatter(self, axes: Axes, i: int, x: Array, y: Array) -> None:
        for label, chosen, (colour, marker, _) in self.groups[i]:
            if chosen.any() or label == "silently wrong":
                most = max(
                    group.chosen.sum()
                    for groups in self.groups
                    for group in groups
                    if group.label == label
                )
                size = dot_size(most, max(map(len, self.runs)))
                size = min(size, LARGEST_CAUSE) if label in CAUSES else size
                text = wrapped(renamed(label, self.labels), 40) + f" ({chosen.sum():,})" * (
                    len(self.runs) == 1
                )
                style: dict[str, Any] = {
                    "color": self.colours.get(label, colour),
                    "marker": marker,
                    "linewidths": 0,
                }
                axes.scatter(x[chosen], y[chosen], size, label=text, rasterized=True, **style)

    def cells(self, axes: Axes, run: Run, values: Array) -> None:
        """Colour each cell by the largest of its values. A cell with none stays white."""
        cells, known = int(np.clip(np.sqrt(len(run) / 12), 4, 90)), run.answered & ~np.isnan(values)
        edges = self.plane.x.edges(cells), self.plane.y.edges(cells)
        column, row = (
            np.digitize(x[known], ends[1:-1])
            for x, ends in zip(self.plane.points(run), edges, strict=True)
        )
        largest = np.full((cells, cells), np.nan)
        # A band holds its lower end, and an error of exactly rtol meets it.
        np.fmax.at(largest, (row, column), np.nextafter(np.minimum(values[known], 1e300), 0))
        if isinstance(self.scale.norm, LogNorm):
            largest = np.maximum(largest, self.scale.norm.vmin or 0)
        style = {"norm": self.scale.norm, "cmap": self.scale.cmap, "rasterized": True}
        axes.pcolormesh(*edges, np.ma.masked_invalid(largest), **style)

    def colour_bar(self, panels: Sequence[Axes]) -> None:
        bar = panels[0].figure.colorbar(self.scale, ax=panels, aspect=25)
        bar.ax.tick_params(labelsize=FONT - 1)
        if self.kind != "error":
            units = (
                sorted({unit for run in self.runs for unit in run.mean_work()})
                if self.kind == "work"
                else []
            )
            name = self.kind + f" ({' or '.join(units)})" * bool(units)
            bar.set_label(wrapped(f"largest {name} in the cell", 45), fontsize=FONT)
            return
        ticks, rtol = self.scale.norm.boundaries, self.runs[0].rtol
        bar.set_ticks(
            ticks,
            labels=[f"{tick:.2g}" + " rtol" * bool(tick == rtol) for tick in ticks],
            fontsize=FONT - 1,
        )
        bar.ax.axhline(rtol, color="black", linewidth=2)
        bar.set_label("largest true error in the cell", fontsize=FONT)

    def estimate(self, axes: Axes, i: int) -> None:
        run = self.runs[i]
        self.scatter(
            axes, i, *(np.clip(x, SMALLEST_SHOWN, LARGEST_SHOWN) for x in (run.estimate, run.error))
        )
        sizes = (np.fmax(each.error, each.estimate)[each.answered] for each in self.runs)
        span = (
            SMALLEST_SHOWN / 2,
            3 * min(max(np.fmax.reduce(x, initial=run.rtol) for x in sizes), LARGEST_SHOWN),
        )
        axes.plot(span, span, color="black", linewidth=0.8, label="above it: understated")
        axes.axhline(run.rtol, color="black", linewidth=0.8, linestyle=":", label="rtol")
        axes.axvline(run.rtol, color="black", linewidth=0.8, linestyle=":")
        axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
        axes.set(xlabel="estimated relative error", ylabel="true relative error (NaN at 1)")
        if np.isnan(run.estimate).all():
            axes.text(
                0.5,
                0.85,
                "it gives no estimate",
                transform=axes.transAxes,
                ha="center",
                fontsize=FONT,
            )

    def conditioning(self, axes: Axes, i: int) -> None:
        run = self.runs[i]
        self.scatter(
            axes,
            i,
            np.maximum(run.condition, 0.1),
            np.clip(run.error, SMALLEST_SHOWN, LARGEST_SHOWN),
        )
        known = np.concatenate([each.condition[np.isfinite(each.condition)] for each in self.runs])
        span = np.array([max(known.min(initial=1), 0.1) / 2, 2 * known.max(initial=10)])
        worst = max(each.error[each.judged].max(initial=each.rtol) for each in self.runs)
        axes.plot(span, EPSILON * span, color="black", linewidth=0.8, label="rounding the inputs")
        few = f"{FEW_ROUNDOFFS:g} times that"
        axes.plot(
            span,
            FEW_ROUNDOFFS * EPSILON * span,
            color="black",
            linewidth=0.8,
            linestyle="--",
            label=few,
        )
        axes.axhline(run.rtol, color="black", linewidth=0.8, linestyle=":", label="rtol")
        axes.set(
            xscale="log",
            yscale="log",
            xlim=span,
            ylim=(SMALLEST_SHOWN / 2, 3 * min(worst, LARGEST_SHOWN)),
        )
        axes.set(xlabel="condition number", ylabel="true relative error (NaN at 1)")


def _drawable(run: Run, name: str) -> Array:
    """Return numbers as doubles, complex ones by their size, and anything else as text. A run may lack the column."""
    column = run.column(name) if name in run.column_names() else np.full(len(run), np.nan)
    if column.dtype.kind in "Ob":
        return column.astype(str).astype(object)
    return abs(column) if column.dtype.kind == "c" else column.astype(float)
