"""The principal logarithm, which comes after every other step."""

from ...arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    LANES,
    Precision,
    imag,
    kernel,
    lanes_from,
    load,
    logarithm,
    routine,
    store,
)
from ...compiled import Batch, batch_of, padded
from ...contracts import Approximation, Points
from .sums import Solver


def by_logarithm(solve: Solver, points: Points) -> Approximation:
    result = solve(points.with_form(log=False))
    batch = batch_of(points.a, points.a_low, points.z, points.form, padded(()), result.columns())
    LOGARITHM_ENTRIES[result.low is not None](batch)
    return result


@routine
def take_logarithm(batch: Batch, precision: Precision) -> None:
    values = batch.values if batch.wanted.values else batch.slopes
    for start in range(0, len(batch.z), LANES):
        at = lanes_from(start, len(batch.z))
        known_real = (imag(batch.a[at]) == 0.0) & (batch.z[at].imag == 0.0)
        store(values, at, logarithm(load(values, at, precision), known_real, precision), precision)


@kernel
def logarithm_in_doubles(batch: Batch) -> None:
    take_logarithm(batch, DOUBLE)


@kernel
def logarithm_in_double_doubles(batch: Batch) -> None:
    take_logarithm(batch, DOUBLE_DOUBLE)


LOGARITHM_ENTRIES = {False: logarithm_in_doubles, True: logarithm_in_double_doubles}  # by `gives_low`
