"""The one warning that speaks for all the points of a call that missed `rtol`."""

import sys
import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..contracts import AccuracyWarning, Array
from ..result import Status

_BEYOND_DOUBLES = (
    "Try log=True or pcfu.log_U, scale=±1, or the mantissa and exponent from pcfu.evaluate"
)
ADVICE = {
    Status.INACCURATE: "Try a looser rtol, or another strategy or other methods",
    Status.NO_METHOD: "Try other methods, or the default strategy and methods",
    Status.OVERFLOW: _BEYOND_DOUBLES,
    Status.UNDERFLOW: _BEYOND_DOUBLES,
}
# A warning blames the first line outside these: our own, and the libraries that call us back on a user's behalf.
PASSED_OVER = (
    "pcfu.core.",
    "pcfu.compat.",
    "pcfu.functions",
    "pcfu.jax",
    "pcfu.ratios",
    "pcfu.roots.",
    "numpy._core._ufunc_config",
    "jax.",
    "pandas.",
    "xarray.",
)


class Misses(NamedTuple):
    """A chunk's counts by status, and its worst point."""

    counts: Array
    position: int
    order: complex
    z: complex
    error: float
    status: Status

    @classmethod
    def of(
        cls, outcomes: Array, order: Array, z: Array, start: int, warned: list[Status]
    ) -> "Misses":
        missed = outcomes[np.isin(outcomes["status"], warned)]
        missed = missed[
            np.lexsort((missed["row"], missed["position"], -missed["error"]))
        ]  # the worst first
        _, firsts = np.unique(
            missed["position"], return_index=True
        )  # a point counts once, by its worse row
        counts, worst = np.bincount(missed["status"][firsts], minlength=len(Status)), missed[0]
        i, status = int(worst["position"]), Status(worst["status"])
        return cls(
            counts,
            start + i,
            complex(order[i % len(order)]),
            complex(z[i % len(z)]),
            worst["error"],
            status,
        )


def warn_of(
    chunks: list[Misses], function: str, size: int, rtol: float, advice: Mapping[Status, str]
) -> None:
    counts = np.sum([chunk.counts for chunk in chunks], axis=0)
    kinds = [status for status in advice if counts[status]]
    worst = max(chunks, key=lambda chunk: (chunk.error, -chunk.position))
    order, z = (number if number.imag else number.real for number in (worst.order, worst.z))
    tally = ", ".join(f"{counts[status]} {status.name}" for status in kinds)
    text = (
        f"{counts.sum()} of {size} points missed rtol={rtol:g} ({tally}). The worst is {function}({order}, {z}): "
        f"{worst.status.name}, estimated error {worst.error:.1e}. {advice[worst.status]}."
    )
    warn_once_per_kind(text, [f"{function} {status.name}" for status in kinds])


def warn_once_per_kind(text: str, kinds: list[str]) -> None:
    """Python's default filter shows each text once a line, and in a loop ours all differ. Let it go by the kinds."""
    frame = sys._getframe()
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith(PASSED_OVER):
        frame = frame.f_back
    shown, line = frame.f_globals.setdefault("__warningregistry__", {}), frame.f_lineno
    key, *kind_keys = ((each, AccuracyWarning, line) for each in (text, *kinds))
    if all(map(shown.get, kind_keys)):
        shown[key] = True
    module = str(frame.f_globals.get("__name__", "<string>"))
    warnings.warn_explicit(text, AccuracyWarning, frame.f_code.co_filename, line, module, shown)
    if shown.pop(key, False):  # the filter is one that remembers
        shown.update(dict.fromkeys(kind_keys, True))
