"""Several runs as curves: their errors, their cost, and the methods that they chose."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ..labels import Labels, renamed, titles_of
from ..measuring.runs import Run
from .style import (
    FONT,
    GREY,
    LARGEST_SHOWN,
    PANEL,
    SMALLEST_SHOWN,
    Look,
    add_legend,
    looks_of,
    new_figure,
    wrapped,
)


def draw_comparison(
    runs: Sequence[Run], *, labels: Labels = None, colours: Mapping[str, str] | None = None
) -> Figure:
    """Draw the distribution of errors, cost against achieved error, and the share of each method.

    `labels` and `colours` are as for `draw_map`.
    """
    shares = [run.summary()["shares"] for run in runs]
    methods = sorted({name for share in shares for name in share})
    looks, titles = looks_of([*(run.label for run in runs), *methods]), titles_of(runs, labels)
    looks = {
        name: look._replace(colour=(colours or {}).get(name, look.colour))
        for name, look in looks.items()
    }
    has_choices = not all(run.info["subject"]["is_method"] for run in runs)
    bars = has_choices * (
        0.7 + sum(0.1 + 0.15 * len(wrapped(title, 30).splitlines()) for title in titles)
    )
    heights = [PANEL + 0.3 + 0.09 * len(runs), bars + 0.06 * len(methods) + 0.2][: 1 + has_choices]
    figure = new_figure(2 * PANEL + 0.6, sum(heights))
    upper, *lower = figure.subfigures(len(heights), height_ratios=heights, squeeze=False).ravel()
    errors, costs = upper.subplots(1, 2)
    # Where a subject fails at every rtol, its achieved error says nothing of its cost.
    by_rtol = any(
        all(cost["p99"] > cost["rtol"] for cost in run.info.get("costs", [])) for run in runs
    )
    ways = {run.info["way"] for run in runs if "way" in run.info}
    for run, title in zip(runs, titles, strict=True):
        way = f" ({run.info['way']})" if len(ways) > 1 and "way" in run.info else ""
        _errors(errors, run, wrapped(title, 80) + way, looks[run.label])
        _costs(costs, run, "rtol" if by_rtol else "p99", looks[run.label])
    for rtol in {run.rtol for run in runs}:
        errors.axvline(rtol, color="black", linewidth=0.8, linestyle=":", label="rtol")
    errors.set(
        xscale="log",
        yscale="log",
        xlabel="true error (NaN at 1)",
        ylabel="share of answers above it",
    )
    errors.set_title("Errors", fontsize=FONT)
    if not any("costs" in run.info for run in runs):
        costs.set(
            xlim=(SMALLEST_SHOWN, LARGEST_SHOWN), ylim=(0.1, 10)
        )  # empty logarithmic axes cannot be drawn
        costs.text(0.5, 0.5, "not timed", transform=costs.transAxes, ha="center", fontsize=FONT)
    costs.set(
        xscale="log",
        yscale="log",
        ylabel="µs a point" + f" ({min(ways, default='')})" * (len(ways) == 1),
    )
    costs.set_xlabel("rtol" if by_rtol else "99th percentile of the true error")
    costs.set_title("Cost as rtol varies, with quartiles", fontsize=FONT)
    is_narrow = np.ptp(np.log10(costs.get_ylim())) < 2
    costs.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7) if is_narrow else (1,)))
    costs.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    costs.xaxis.set_minor_formatter(NullFormatter())
    add_legend(upper, [errors], figure.get_figwidth())
    for part in lower:
        _shares(
            axes := part.subplots(), titles, shares, {name: looks[name] for name in methods}, labels
        )
        add_legend(part, [axes], figure.get_figwidth())
    return figure


def _errors(axes: Axes, run: Run, label: str, look: Look) -> None:
    colour, marker, _ = look
    errors = np.sort(np.clip(run.error[run.judged], SMALLEST_SHOWN, LARGEST_SHOWN))
    tail = np.arange(len(errors), 0, -1) / max(len(errors), 1)
    axes.plot(
        errors,
        tail,
        color=colour,
        marker=marker,
        markersize=4,
        markevery=0.2,
        linewidth=1.2,
        label=label,
    )


def _costs(axes: Axes, run: Run, against: str, look: Look) -> None:
    costs, (colour, marker, _) = run.info.get("costs", []), look
    achieved = np.clip([cost[against] for cost in costs], SMALLEST_SHOWN, LARGEST_SHOWN)
    middle = np.array([cost["microseconds"] for cost in costs])
    quartiles = np.reshape(
        [cost.get("quartiles", [cost["microseconds"]] * 2) for cost in costs], (-1, 2)
    )
    spread = abs(quartiles.T - middle)
    axes.errorbar(
        achieved, middle, spread, color=colour, marker=marker, markersize=3, linewidth=1, capsize=2
    )


def _shares(
    axes: Axes,
    titles: list[str],
    shares: list[dict[str, float]],
    looks: dict[str, Look],
    labels: Labels,
) -> None:
    rows, left = np.arange(len(titles)), np.zeros(len(titles))
    for name, (colour, _, hatch) in looks.items():
        widths = np.array([share.get(name, 0.0) for share in shares])
        label = wrapped(renamed(name, labels), 40)
        axes.barh(
            rows,
            widths,
            left=left,
            color=colour,
            hatch=hatch,
            edgecolor="white",
            linewidth=0.5,
            label=label,
        )
        left += widths
    if (left < 1 - 1e-12).any():
        axes.barh(rows, 1 - left, left=left, color=GREY, label="declined")
    axes.set_yticks(rows, [wrapped(title, 30) for title in titles], fontsize=FONT)
    axes.set(xlim=(0, 1))
    axes.set_title("Share of points by method", fontsize=FONT)
    axes.invert_yaxis()
