"""Maps of one run, or of several as panels on shared scales."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..labels import Labels, titles_of
from ..measuring.oracle import with_recorded_oracle
from ..measuring.runs import Run
from .painters import Painter
from .regions import draw_regions_of
from .style import FONT, finished, new_panels, wrapped

KINDS = "failures", "error", "method", "estimate", "oracle", "cause", "conditioning", "regions"
USUAL_KINDS = KINDS[:4]


def setting_of(run: Run) -> str:
    function, derivative, scale, log = run.form.values()
    form = f"∂{function}/∂order" if derivative == "order" else function + "′" * bool(derivative)
    parts = ["log " * log + form, *[f"scale {scale}"] * bool(scale)]
    parts += [f"order {run.a[0]:g}"] if (run.a == run.a[0]).all() else []
    parts += [f"rtol {run.rtol:g}", f"{len(run):,} points"]
    if run.given_methods:
        parts.append(f"given only {', '.join(run.given_methods)}")
    return ", ".join(parts + ["beyond predicates"] * run.info["subject"]["beyond_predicate"])


def is_one_colour(run: Run, kind: str) -> bool:
    """Tell whether a map of methods would show nothing but a name."""
    has_one_method = len(np.unique(run.method_codes[run.answered])) <= 1
    return kind == "method" and has_one_method and bool(np.isfinite(run.error[run.answered]).all())


def draw_map(
    run: Run | Sequence[Run],
    kind: str = "failures",
    plane: str | None = None,
    *,
    ax: Any = None,
    labels: Labels = None,
    colours: Mapping[str, str] | None = None,
) -> Figure:
    """Draw a run, or several as panels on shared scales, and return the figure.

    Args:
        kind: "failures", the worst "error" in each cell, the chosen "method", the "estimate" against the true
            error, the method that the "oracle" chooses, the "cause" of each miss, the error against the condition
            number ("conditioning"), a strategy's "regions", or the name of any of `Run.columns()`.
        plane: "radius" for (|z|, a), "z", "a", or "angle" for (arg z, a). By default it follows from the points.
        ax: Your own Matplotlib axes, one for each run.
        labels: A title for each run, or a dictionary of new names for runs and methods.
        colours: Matplotlib colours, by the label of a method or the name of any other group.
    """
    runs = [run] if isinstance(run, Run) else list(run)
    if not runs or (ax is not None and kind != "regions" and np.size(ax) != len(runs)):
        raise ValueError(
            f"there must be at least one run, and one axes for each; got {len(runs)} runs"
        )
    if kind == "regions":
        return draw_regions_of(runs, plane, ax=ax, labels=labels, colours=colours)
    known = dict.fromkeys([*KINDS, *(name for each in runs for name in each.column_names())])
    if kind not in known:
        raise ValueError(f"unknown kind {kind!r}; choose from {', '.join(known)}")
    titled = list(zip(runs, titles_of(runs, labels), strict=True))
    left_out = [title for each, title in titled if ax is None and is_one_colour(each, kind)]
    if len(left_out) < len(runs):
        titled = [
            (each, title)
            for each, title in titled
            if ax is not None or not is_one_colour(each, kind)
        ]
    drawn = [with_recorded_oracle(each) if kind == "oracle" else each for each, _ in titled]
    painter, is_alone = Painter(drawn, kind, plane, labels, colours), len(runs) == 1
    panels = new_panels(len(drawn), painter.has_scale) if ax is None else list(np.ravel(ax))
    settings = {setting_of(each) for each in drawn}
    for i, (axes, (each, title)) in enumerate(zip(panels, titled, strict=True)):
        painter.paint(axes, i)
        lines = [title, *["by the oracle"] * (kind == "oracle")]
        lines += [setting_of(each)] if is_alone or len(settings) > 1 else []
        lines += [f"{each.missed.sum():,} true misses"] if not is_alone and kind != "oracle" else []
        axes.set_title(
            "\n".join(wrapped(line, 44 if is_alone else 36) for line in lines), fontsize=FONT
        )
    if painter.has_scale:
        painter.colour_bar(panels)
    heading = [settings.pop()] if not is_alone and len(settings) == 1 else []
    heading += (
        [f"one colour throughout: {', '.join(left_out)}"] if 0 < len(left_out) < len(runs) else []
    )
    return finished(panels, heading, is_ours=ax is None)
