"""Times on a machine whose load changes: rivals take turns, so that a change touches them all."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pcfu.contracts import Array
from pcfu.internal import LONGEST_CALL

from .subjects import Subject, silence_warnings

CALL_SECONDS = 0.1  # to which one timed call is cut
TIMING_SECONDS = 0.3  # of turns, for each call that is timed
FEWEST_TURNS, MOST_TURNS = 3, 15
CELL_POINTS, MOST_CELLS = 256, 64  # finer cells would show the machine's noise, and take longer
CELL_SECONDS = 0.003  # of one timing: ten times what a call costs before its first point
FEWEST_POINTS, PILOT_POINTS = 10, 100


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def in_turns(calls: Sequence[Callable[[], Any]], budget: float) -> Array:
    """Return the seconds of calls that are already warm, a row for each turn. `budget` is in seconds for all."""
    turns: list[list[float]] = []
    while len(turns) < FEWEST_TURNS or (len(turns) < MOST_TURNS and np.sum(turns) < budget):
        turns.append([seconds(call) for call in calls])
    return np.array(turns)


def points_within(budget: float, subject: Subject, a: Array, z: Array, most: int) -> int:
    """Warm the subject up, and return how many points it takes in `budget` seconds."""
    calls = [
        partial(subject.evaluate, np.resize(a, size), np.resize(z, size))
        for size in (1, PILOT_POINTS)
    ]
    one, many = in_turns(calls, 0).min(axis=0)
    each = max(many - one, many / 10) / PILOT_POINTS
    return int(np.clip(max(budget, 10 * one) / each, FEWEST_POINTS, most))


def cells(a: Array, z: Array) -> list[Array]:
    """Split the points into groups of neighbours, by halving at the median of each coordinate in turn."""
    varying = [x for x in (abs(z), a.real, abs(np.angle(z)), a.imag) if np.ptp(x) > 0]
    groups = [np.arange(len(z))]
    for x in varying * MOST_CELLS:
        if len(groups) >= MOST_CELLS or len(groups[0]) < 2 * CELL_POINTS:
            break
        groups = [
            half for group in groups for half in np.array_split(group[np.argsort(x[group])], 2)
        ]
    return groups


def point_costs(subjects: Sequence[Subject], answered: Array, a: Array, z: Array) -> Array:
    """Return the microseconds of each subject at each point that it answers, and NaN elsewhere.

    A point is too quick to time, so it costs the mean of its cell. A cell's points are repeated to fill a long call,
    which is timed in turns with the other subjects', and the median counts.
    """
    costs, rng = np.full(answered.shape, np.nan), np.random.default_rng(0)

    def call(i: int, among: Array, size: int) -> Callable[[], Any]:
        chosen = np.resize(rng.permutation(among), size)
        return partial(subjects[i].evaluate, a[chosen], z[chosen])

    with silence_warnings():
        sizes = {
            i: points_within(CELL_SECONDS, subject, a[taken], z[taken], LONGEST_CALL)
            for i, (subject, taken) in enumerate(zip(subjects, answered, strict=True))
            if taken.any()
        }
        for cell in cells(a, z):
            own = {i: among for i in sizes if len(among := cell[answered[i, cell]])}
            times = np.median(
                in_turns([call(i, among, sizes[i]) for i, among in own.items()], 0), axis=0
            )
            for (i, among), time_taken in zip(own.items(), times, strict=True):
                costs[i, among] = 1e6 * time_taken / sizes[i]
    return costs


class BesideOracle(NamedTuple):
    """Medians over the turns."""

    microseconds: float  # of the subject, for a point
    over_oracle: float  # its time over the oracle's; NaN if no method wins a point
    over_rivals: list[float]  # its time over each rival's


def time_beside_oracle(
    subject: Subject,
    methods: Sequence[Subject],
    winners: Array,
    a: Array,
    z: Array,
    rivals: Sequence[Subject] = (),
) -> BesideOracle:
    """Time a strategy in turns with any rivals, and with each of its methods on just the points that it wins.

    `winners` has the index of each point's cheapest accurate method, or -1 where there is none.
    """
    with silence_warnings():
        size = points_within(3 * CALL_SECONDS, subject, a, z, LONGEST_CALL)
        chosen = np.resize(
            np.random.default_rng(0).permutation(len(z)), size
        )  # a user's own points may be sorted
        a, z, winners = a[chosen], z[chosen], winners[chosen]
        whole = [partial(each.evaluate, a, z) for each in (subject, *rivals)]
        shares = [
            partial(method.evaluate, a[winners == i], z[winners == i])
            for i, method in enumerate(methods)
            if (winners == i).any()
        ]
        for call in (*whole, *shares):  # they must be warm
            call()
        turns = in_turns([*whole, *shares], 5 * TIMING_SECONDS)
    own = turns[:, 0]
    oracles = turns[:, len(whole) :].sum(axis=1)
    return BesideOracle(
        microseconds=1e6 * float(np.median(own)) / size,
        over_oracle=float(np.median(own / oracles)) if shares else np.nan,
        over_rivals=[
            float(np.median(own / rivals_times)) for rivals_times in turns[:, 1 : len(whole)].T
        ],
    )
