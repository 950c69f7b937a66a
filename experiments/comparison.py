"""Several methods or strategies on the same points."""

import time
import warnings
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .figures.maps import LARGEST_SHOWN, SMALLEST_SHOWN
from .figures.style import MARKERS, PALETTE, new_figure
from .measuring.measure import CHUNK, measure
from .measuring.reference import cached_reference
from .measuring.runs import Outcome, Run
from .measuring.sampling import PAPER_BOX, Box
from .measuring.subjects import Subject

RTOLS = (1e-3, 1e-6, 1e-9, 1e-12, 1e-13, 1e-14, 1e-15)
TIMING_SECONDS = 0.1  # of repeats, of which the fastest counts
_HOW_TO_RUN = ("workers", "scheduler", "checkpoints", "recurrence")


def fastest(call: Callable[[], Any], seconds: float = TIMING_SECONDS) -> float:
    """Return the shortest time of a call that is already warm."""
    times: list[float] = []
    while sum(times) < seconds:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def compare(subjects: Sequence[Any], box: Box = PAPER_BOX, **options: Any) -> list[Run]:
    """Measure each subject as `measure` does, then time it on one core while rtol varies.

    The timings are in each run's `info`: "microseconds" at the run's own rtol, and "costs" for all.
    """
    subject_options = {name: value for name, value in options.items() if name not in (*_HOW_TO_RUN, "points", "seed")}
    for what in subjects:
        Subject.of(what, **subject_options)  # reports a bad name before any long work
    runs = [measure(what, box, **options) for what in subjects]
    for i, (what, run) in enumerate(zip(subjects, runs, strict=True)):
        own = run.info["subject"]["rtol"]
        costs = {rtol: _cost(Subject.of(what, **subject_options | {"rtol": rtol}), run) for rtol in {*RTOLS, own}}
        run.info.update(microseconds=costs[own]["microseconds"], costs=[costs[rtol] for rtol in sorted(costs)])
        if run.label in [other.label for other in runs[:i]]:
            run.info["subject"]["label"] += f"-{i + 1}"
    return runs


def _cost(subject: Subject, run: Run) -> dict[str, float]:
    a, z = run.a[:CHUNK], run.z[:CHUNK]
    with warnings.catch_warnings(action="ignore"):  # `measure` has reported them
        result = subject.evaluate(a, z)
        seconds = fastest(lambda: subject.evaluate(a, z))
    error = cached_reference(a, z, **subject.form).error_of(result.mantissa, result.exponent)
    error = error[(result.method != "") & ~np.isnan(error)]
    p99 = float(np.quantile(error, 0.99, method="higher")) if len(error) else np.nan
    return {"rtol": subject.rtol, "microseconds": 1e6 * seconds / len(z), "p99": p99}


def table(runs: Sequence[Run]) -> str:
    """Return the summaries side by side, as text."""
    summaries = [run.summary() for run in runs]
    rows = [["", *(run.label for run in runs)]]
    rows += [[f"{key} error", *(f"{s[key]:.1e}" for s in summaries)] for key in ("median", "p99", "max")]
    rows += [[key, *(f"{s[key]:,}" for s in summaries)] for key in [*(o.label for o in Outcome), "not finite"]]
    if all("microseconds" in run.info for run in runs):
        rows.append(["µs a point", *(f"{run.info['microseconds']:.2f}" for run in runs)])
    for name in sorted({name for s in summaries for name in s["shares"]}):
        rows.append([f"share of {name}", *(f"{100 * s['shares'].get(name, 0):.3g}%" for s in summaries)])
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows)


def draw_comparison(runs: Sequence[Run]) -> Figure:
    """Draw the distribution of errors, cost against achieved error, and the share of each method."""
    figure = new_figure(11, 7.5)
    axes = figure.subplot_mosaic([["errors", "costs"], ["shares", "shares"]], height_ratios=[2.2, 1])
    for run, color, marker in zip(runs, cycle(PALETTE), cycle(MARKERS)):
        errors = np.sort(np.clip(run.error[run.judged], SMALLEST_SHOWN, LARGEST_SHOWN))
        tail = np.arange(len(errors), 0, -1) / max(len(errors), 1)
        axes["errors"].loglog(errors, tail, color=color, marker=marker, markevery=0.15, label=run.label)
        costs = run.info.get("costs", [])
        achieved = np.clip([cost["p99"] for cost in costs], SMALLEST_SHOWN, LARGEST_SHOWN)
        axes["costs"].loglog(achieved, [cost["microseconds"] for cost in costs], color=color, marker=marker)
    axes["errors"].set(xlabel="true relative error (NaN is drawn at 1)", ylabel="share of answers with a larger error")
    axes["errors"].set_title("Errors")
    figure.legend(*axes["errors"].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    axes["costs"].set(xlabel="99th percentile of the true relative error", ylabel="µs a point, one core")
    axes["costs"].set_title(f"Cost as rtol goes from {max(RTOLS):g} to {min(RTOLS):g}")
    _shares(axes["shares"], runs)
    return figure


def _shares(axes: Axes, runs: Sequence[Run]) -> None:
    shares = [run.summary()["shares"] for run in runs]
    labels, left = [run.label for run in runs], np.zeros(len(runs))
    for name, color in zip(sorted({name for share in shares for name in share}), cycle(PALETTE)):
        widths = np.array([share.get(name, 0.0) for share in shares])
        axes.barh(labels, widths, left=left, color=color, edgecolor="white", label=name)
        left += widths
    if (left < 1 - 1e-12).any():
        axes.barh(labels, 1 - left, left=left, color="#CCCCCC", label="declined")
    axes.set(xlabel="share of points", xlim=(0, 1), title="Methods chosen")
    axes.invert_yaxis()
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
