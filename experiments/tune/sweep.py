"""Searches given values of any parameters for the cheapest variant with no true miss.

A variant *fails* at a point if it misses rtol there, or declines it although another variant
answers it.
"""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pcfu.contracts import Array

from ..compare import add_costs
from ..measuring.measure import measure_sample
from ..measuring.runs import Run
from ..measuring.sampling import Sample
from ..measuring.settings import combinations, variant_of
from ..measuring.subjects import PluginSubject
from ..measuring.workers import Workers
from .result import Settings, Sweep

TIMING_NOISE = 1.15  # times within this factor of the least cannot be told from it


def sweep_variants(
    start: PluginSubject,
    vary: Mapping[str, Sequence[object]],
    samples: Iterator[Sample],
    *,
    options: Mapping[str, Any],
    pool: Workers,
    checkpoints: str | os.PathLike[str] | None,
) -> Sweep:
    """Measure every variant on the first sample, and confirm the best on the second.

    `options` are the keywords of `PluginSubject.of`, with which `start` was made.
    """
    variants = combinations(vary)
    subjects = [
        PluginSubject.of(variant_of(start.plugin, settings), **options) for settings in variants
    ]
    measured = next(samples)
    fresh = next(samples)

    runs = [measure_sample(subject, measured, pool, checkpoints) for subject in subjects]
    wanted = np.any([run.answered for run in runs], axis=0)
    if not wanted.any():
        raise ValueError(
            f"every variant of {start.label} declines every point;"
            " give another box, or go beyond predicates"
        )
    add_costs(runs, subjects, [], pool.timeout)

    fails = [(run.missed | ~run.answered) & wanted for run in runs]
    fewest_failures = min(where.sum() for where in fails)
    candidates = [i for i, where in enumerate(fails) if where.sum() == fewest_failures]

    # Confirm the candidates, the cheapest first, until one holds on the fresh points too.
    results = []
    while candidates:
        best = _choose_cheapest(candidates, runs, variants)
        candidates.remove(best)
        fresh_run = measure_sample(subjects[best], fresh, pool, checkpoints)
        others = [subject for i, subject in enumerate(subjects) if i != best]
        fresh_fails = _find_fresh_failures(fresh_run, fresh, others, pool)
        failures = _list_commands(runs[best], fails[best]) + _list_commands(fresh_run, fresh_fails)
        result = Sweep(
            strategy=subjects[best].plugin,
            variants=variants,
            runs=runs,
            tuned=fresh_run,
            wanted=wanted,
            failures=failures,
        )
        results.append(result)
        if not failures or fewest_failures > 0:  # this one holds, or none can
            break
    return min(results, key=lambda result: len(result.failures))


def _find_fresh_failures(
    run: Run, fresh: Sample, others: Sequence[PluginSubject], pool: Workers
) -> Array:
    """Tell where a variant's run fails. The others are measured only where it declines."""
    fails = run.missed
    declined = np.flatnonzero(~run.answered)
    if len(declined):
        for other in others:
            fails[declined] |= measure_sample(other, fresh.part(declined), pool).answered
    return fails


def _list_commands(run: Run, where: Array) -> list[str]:
    return [run.command(i) for i in np.flatnonzero(where).tolist()]


def _choose_cheapest(
    candidates: Sequence[int], runs: Sequence[Run], variants: Sequence[Settings]
) -> int:
    """Return the index of the quickest candidate.

    Among times that cannot be told apart, take the least work, and then the smallest parameters.
    """
    times = {i: runs[i].info["microseconds"] for i in candidates}
    least_time = min(times.values())
    quickest = [i for i in candidates if times[i] <= TIMING_NOISE * least_time]

    # Work can be compared only if all count it in one and the same unit.
    works = {i: runs[i].mean_work() for i in candidates}
    units = list(works[candidates[0]])
    can_compare_work = len(units) == 1 and all(list(work) == units for work in works.values())

    def rank(i: int) -> tuple[float, list[object], float]:
        work = works[i][units[0]] if can_compare_work else 0
        parameters: list[object] = [
            value if isinstance(value, int | float | np.number) else 0
            for value in variants[i].values()
        ]
        return work, parameters, times[i]

    return min(quickest, key=rank)
