"""Several methods or strategies on the same points."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from pcfu.contracts import Array
from pcfu.internal import refresh_kernels
from pcfu.isolation import run_isolated

from .map import POINTS
from .measuring import timing
from .measuring.external import resolve_subject
from .measuring.measure import CHUNK, measure_sample
from .measuring.oracle import methods_of, with_oracle
from .measuring.progress import progress
from .measuring.runs import Run
from .measuring.sampling import At, Box, Sample
from .measuring.subjects import PluginSubject, Subject, silence_warnings
from .measuring.timing import in_turns, points_within
from .measuring.truth import Reference, cached_reference
from .measuring.workers import Workers
from .tables import unlike_ways

RTOLS = (1e-3, 1e-6, 1e-9, 1e-12, 1e-13, 1e-14, 1e-15)


def compare(
    subjects: Sequence[Any],
    box: Box | None = None,
    *,
    points: int = POINTS,
    seed: int = 0,
    at: At | None = None,
    recurrence: bool = False,
    oracle: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    **options: Any,
) -> list[Run]:
    """Measure each subject as `measure` does, then time them in turns on one core while rtol varies.

    The timings are in each run's `info`: "microseconds" at the run's own rtol, "costs" for all, "way" for how it ran,
    and for a strategy "over_oracle", its time over that of the oracle on its own methods.
    """
    refresh_kernels()
    resolved = distinctly_labelled([resolve_subject(what, timeout, **options) for what in subjects])
    pool, sample = (
        Workers(workers, scheduler, timeout),
        Sample.of(box, points, seed, at, options.get("function", "U")),
    )
    runs = [measure_sample(subject, sample, pool, checkpoints, recurrence) for subject in resolved]
    strategies = {
        i: each
        for i, each in enumerate(resolved)
        if isinstance(each, PluginSubject) and not each.is_method
    }
    if oracle and strategies:
        judged = with_oracle(
            [runs[i] for i in strategies], list(strategies.values()), pool, checkpoints
        )
        for (i, strategy), run in zip(strategies.items(), judged, strict=True):
            runs[i] = run
            run.info["over_oracle"] = run_isolated(
                over_oracle, strategy, sample, run.oracle, timeout=timeout
            )
    add_costs(runs, resolved, RTOLS, timeout)
    return runs


def distinctly_labelled(subjects: Sequence[Subject]) -> list[Subject]:
    labels = [subject.label for subject in subjects]
    return [
        replace(x, label=f"{x.label}-{i + 1}") if x.label in labels[:i] else x
        for i, x in enumerate(subjects)
    ]


def add_costs(
    runs: Sequence[Run], subjects: Sequence[Subject], rtols: Sequence[float], timeout: float | None
) -> None:
    if not runs:
        return
    rtols = sorted({*rtols, runs[0].rtol})
    with progress("timing"):
        timings = run_isolated(
            timed, subjects, rtols, *_spread_out(runs[0].a, runs[0].z), timeout=timeout
        )
    for run, costs in zip(runs, timings, strict=True):
        own = next(cost for cost in costs if cost["rtol"] == run.rtol)
        run.info.update(microseconds=own["microseconds"], way=own["way"], costs=costs)
    if caution := unlike_ways({run.label: run.info["way"] for run in runs}):
        warnings.warn(caution, stacklevel=3)


def timed(
    subjects: Sequence[Subject], rtols: Sequence[float], a: Array, z: Array
) -> list[list[dict[str, Any]]]:
    """Return, for each subject and rtol, the median and the quartiles of the time, and the error that it achieved."""
    truth = cached_reference(a, z, **subjects[0].form)
    calls = []
    costs: list[dict[str, Any]] = []
    # Only a plugin is told rtol.
    variants = [
        [replace(x, rtol=rtol) for rtol in rtols] if isinstance(x, PluginSubject) else [x]
        for x in subjects
    ]
    with silence_warnings():
        for subject in chain.from_iterable(variants):
            size = min(points_within(timing.CALL_SECONDS, subject, a, z, CHUNK), len(z))
            calls.append(partial(subject.evaluate, a[:size], z[:size]))
            result = calls[-1]()
            error = Reference(*(column[:size] for column in truth)).error_of(
                result.mantissa, result.exponent
            )
            error = error[(result.method != "") & ~np.isnan(error)]
            p99 = float(np.quantile(error, 0.99, method="higher")) if len(error) else np.nan
            costs.append(
                {
                    "rtol": subject.rtol,
                    "p99": p99,
                    "points": size,
                    "way": subject.way(a[:size], z[:size]),
                }
            )
        turns = in_turns(calls, timing.TIMING_SECONDS * len(calls))
    for cost, seconds in zip(costs, turns.T, strict=True):
        low, middle, high = np.quantile(1e6 * seconds / cost["points"], [0.25, 0.5, 0.75]).tolist()
        cost |= {"microseconds": middle, "quartiles": [low, high]}
    in_order = iter(costs)
    return [[next(in_order) for _ in own] for own in variants]


def over_oracle(subject: PluginSubject, sample: Sample, winners: Array) -> float:
    """Return the subject's time over its oracle's. `winners` has the label of the oracle's method at each point."""
    methods = methods_of(subject)
    indices = np.full(len(winners), -1)
    for i, label in enumerate(methods):
        indices[winners == label] = i
    return timing.time_beside_oracle(
        subject, list(methods.values()), indices, sample.a, sample.z
    ).over_oracle


def _spread_out(*columns: Array) -> list[Array]:
    """Draw rows at random, since a user's own points may be sorted."""
    chosen = np.random.default_rng(0).permutation(len(columns[0]))[:CHUNK]
    return [column[chosen] for column in columns]
