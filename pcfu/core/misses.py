"""The one warning that speaks for all the points of a call that missed `rtol`."""

from typing import NamedTuple

import numpy as np

from ..contracts import AccuracyWarning, Array
from ..result import Status
from .judging import Judged

_BEYOND_DOUBLES = "Try pcfu.log_U, scale=±1, or the mantissa and exponent from pcfu.evaluate"
ADVICE = {
    Status.INACCURATE: "Try a looser rtol, or another strategy or other methods",
    Status.NO_METHOD: "Try other methods, or the default strategy and methods",
    Status.OVERFLOW: _BEYOND_DOUBLES,
    Status.UNDERFLOW: _BEYOND_DOUBLES,
}


class Misses(NamedTuple):
    """A chunk's counts by status, and its worst point."""

    counts: Array
    position: int
    a: complex
    z: complex
    error: float
    status: Status

    @classmethod
    def of(cls, chunk: Judged, a: Array, z: Array, start: int) -> "Misses":
        errors = np.where(np.isin(chunk.status, list(ADVICE)), chunk.approximation.error, -1.0)
        counts, i = np.bincount(chunk.status, minlength=len(Status)), int(np.argmax(errors))
        return cls(counts, start + i, a[i].item(), z[i].item(), errors[i], Status(chunk.status[i]))


def warning_for(chunks: list[Misses], function: str, size: int, rtol: float) -> AccuracyWarning:
    counts = np.sum([chunk.counts for chunk in chunks], axis=0)
    kinds = ", ".join(f"{counts[status]} {status.name}" for status in ADVICE if counts[status])
    worst = max(chunks, key=lambda chunk: (chunk.error, -chunk.position))
    return AccuracyWarning(
        f"{counts[list(ADVICE)].sum()} of {size} points missed rtol={rtol:g} ({kinds}). "
        f"The worst is {function}({worst.a}, {worst.z}): {worst.status.name}, estimated error {worst.error:.1e}. "
        f"{ADVICE[worst.status]}."
    )
