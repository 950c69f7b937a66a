"""Finds suspects among millions of points, by comparison with a method a hundred times quicker than Arb."""

import time
from collections.abc import Iterator

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Approximation, Array

from .sampling import Box
from .subjects import PluginSubject

FIRST_BATCH, LARGEST_BATCH = (
    64,
    8192,
)  # points; batches double, so that a slow method keeps to its time
MOST_SUSPECTS = 20  # of a batch


def suspects(
    subject: PluginSubject, box: Box, most: int, seconds: float, rng: np.random.Generator
) -> Iterator[tuple[int, Array, Array]]:
    """Yield, for each batch, how many points were answered, and those whose estimate does not explain the difference.

    Sobol's points leave no large gaps. Every other batch is even in area, or large |z| would be screened thinly.
    """
    from scipy.stats.qmc import Sobol

    sequence, deadline, size, done = Sobol(4, seed=rng), np.inf, FIRST_BATCH, 0
    while done < most and time.monotonic() < deadline:
        unit = sequence.random(size)[:, [0, 3, 1, 2]]  # its first coordinates are the most even
        if box.x is None:
            unit[:, 2] = np.where(
                (done + np.arange(size)) // LARGEST_BATCH % 2, np.sqrt(unit[:, 2]), unit[:, 2]
            )
        a, z = box.at(unit)
        result, faults = subject.attempt(a, z)
        if faults:
            yield 0, a, z
            return
        taken = result.status != pcfu.Status.NO_METHOD
        a, z, estimate = a[taken], z[taken], result.error[taken]
        witness = pcfu.evaluate(a, z, methods=["double-double"], **subject.form)
        theirs = Approximation(result.mantissa[taken], estimate, result.exponent[taken])
        gap = theirs.distance(Approximation(witness.mantissa, witness.error, witness.exponent))
        excess = np.nan_to_num(gap / (estimate + witness.error + EPSILON), nan=0.0, posinf=np.inf)
        excess[np.isnan(theirs.value)] = np.inf
        worst = np.flatnonzero(excess > 1)
        worst = worst[np.argsort(-excess[worst])[:MOST_SUSPECTS]]
        yield len(z), a[worst], z[worst]
        deadline = min(
            deadline, time.monotonic() + seconds
        )  # the first batch may have had to compile
        done, size = done + size, min(2 * size, LARGEST_BATCH)
