"""Finds suspects among millions of points, for Arb to confirm.

The subject is compared with the method `double-double`, which is a hundred times quicker than Arb.
A point is a *suspect* if the two values differ by more than their error estimates allow.
"""

import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Approximation, Array

from .forms import FormOptions
from .sampling import Box
from .subjects import PluginSubject

# Batches begin with few points and double, so that a slow method keeps to its time.
FIRST_BATCH = 64
LARGEST_BATCH = 8192
MOST_SUSPECTS = 20  # of a batch
# Which of Sobol's coordinates becomes a, Im a, the radius or x, and the angle or y. His first
# coordinates are the most even, so Im a, which is usually fixed, gets the last.
SOBOL_COLUMNS = [0, 3, 1, 2]
RADIUS_COLUMN = 2


class ScreenedBatch(NamedTuple):
    answered: int  # how many points the subject answered
    a: Array  # of the suspects, the worst first
    z: Array


def find_suspects(
    subject: PluginSubject, box: Box, most: int, seconds: float, rng: np.random.Generator
) -> Iterator[ScreenedBatch]:
    """Screen batches of points until `most` points or `seconds` are used up.

    The points are a Sobol sequence, which leaves no large gaps. If a plugin is at fault in a batch,
    all of that batch's points are suspects, and it is the last.
    """
    from scipy.stats.qmc import Sobol

    sequence = Sobol(4, seed=rng)
    deadline = np.inf
    size = FIRST_BATCH
    done = 0
    while done < most and time.monotonic() < deadline:
        unit = sequence.random(size)[:, SOBOL_COLUMNS]
        if box.x is None:
            _favour_large_radii(unit, first_index=done)
        a, z = box.at(unit)
        result, faults = subject.attempt(a, z)
        if faults:
            yield ScreenedBatch(answered=0, a=a, z=z)
            return
        yield _screen_batch(result, a, z, subject.form)
        if done == 0:  # the clock starts after the first batch, which may have had to compile
            deadline = time.monotonic() + seconds
        done += size
        size = min(2 * size, LARGEST_BATCH)


def _favour_large_radii(unit: Array, first_index: int) -> None:
    """Make every other stretch of `LARGEST_BATCH` points even in area, in place.

    Points that are even in the radius would screen large |z| thinly. `first_index` is the position
    of the first row in the whole sequence.
    """
    indices = first_index + np.arange(len(unit))
    is_even_in_area = indices // LARGEST_BATCH % 2 == 1
    unit[is_even_in_area, RADIUS_COLUMN] = np.sqrt(unit[is_even_in_area, RADIUS_COLUMN])


def _screen_batch(result: pcfu.Result, a: Array, z: Array, form: FormOptions) -> ScreenedBatch:
    """Compare the subject's `result` with `double-double`, at the points that it answered."""
    answered = result.status != pcfu.Status.NO_METHOD
    a = a[answered]
    z = z[answered]
    tested = Approximation(
        value=result.mantissa[answered],
        error=result.error[answered],
        exponent=result.exponent[answered],
    )
    precise = pcfu.evaluate(a, z, methods=["double-double"], **form)
    witness = Approximation(value=precise.mantissa, error=precise.error, exponent=precise.exponent)

    allowed = tested.error + witness.error + EPSILON
    # The ratio is NaN where both are infinite, as they are if the witness has no value.
    excess = np.nan_to_num(tested.distance(witness) / allowed, nan=0.0, posinf=np.inf)
    excess[np.isnan(tested.value)] = np.inf
    suspected = np.flatnonzero(excess > 1)
    worst = suspected[np.argsort(-excess[suspected])[:MOST_SUSPECTS]]
    return ScreenedBatch(answered=len(z), a=a[worst], z=z[worst])
