"""The one warning that speaks for all the points of a call that missed `rtol`."""

import sys
import warnings
from collections.abc import Mapping
from types import FrameType
from typing import NamedTuple

import numpy as np

from ..contracts import AccuracyWarning, Array
from ..result import Status
from .inputs.operands import Chunk

_BEYOND_DOUBLES = (
    "Try log=True or pcfu.log_U, scale=±1, or the mantissa and exponent from pcfu.evaluate"
)
ADVICE = {
    Status.INACCURATE: "Try a looser rtol, or another strategy or other methods",
    Status.NO_METHOD: "Try other methods, or the default strategy and methods",
    Status.OVERFLOW: _BEYOND_DOUBLES,
    Status.UNDERFLOW: _BEYOND_DOUBLES,
}
# A warning points to the first caller outside these modules: our own, and those of the libraries
# that call us on a user's behalf.
NOT_THE_CALLER = (
    "pcfu.core.",
    "pcfu.compat.",
    "pcfu.debug",
    "pcfu.functions",
    "pcfu.jax",
    "pcfu.ratios",
    "pcfu.roots.",
    "contextlib",
    "numpy._core._ufunc_config",
    "jax.",
    "pandas.",
    "xarray.",
)


class Miss(NamedTuple):
    position: int  # in the whole call
    inputs: tuple[complex, ...]  # the order, z, and the step of a ratio
    error: float
    status: Status


class ChunkMisses(NamedTuple):
    counts: Array  # of the points, by status
    worst: Miss


def summarize_misses(reports: Array, chunk: Chunk, start: int, warned: list[Status]) -> ChunkMisses:
    """Count a chunk's reports that have a `warned` status. `start` is its position in the call."""
    missed = reports[np.isin(reports["status"], warned)]
    worst_first = missed[np.lexsort((missed["row"], missed["position"], -missed["error"]))]
    # A point whose value and slope both miss counts once, by the worse.
    _, first_of_each_point = np.unique(worst_first["position"], return_index=True)
    counts = np.bincount(worst_first["status"][first_of_each_point], minlength=len(Status))

    report = worst_first[0]
    i = int(report["position"])
    order, z, step = (complex(array[i % len(array)]) for array in chunk)  # a length may be 1
    worst = Miss(
        position=start + i,
        inputs=(order, z, step) if step else (order, z),
        error=report["error"],
        status=Status(report["status"]),
    )
    return ChunkMisses(counts, worst)


def warn_of_misses(
    chunks: list[ChunkMisses], function: str, size: int, rtol: float, advice: Mapping[Status, str]
) -> None:
    counts = np.sum([chunk.counts for chunk in chunks], axis=0)
    statuses = [status for status in advice if counts[status]]
    tally = ", ".join(f"{counts[status]} {status.name}" for status in statuses)
    # Threads finish their chunks in any order, so a tie goes to the earlier point.
    worst = max((chunk.worst for chunk in chunks), key=lambda miss: (miss.error, -miss.position))
    arguments = ", ".join(str(_real_if_possible(number)) for number in worst.inputs)
    point = f"{function}({arguments})"
    remedy = advice[worst.status]
    if (
        worst.status == Status.INACCURATE
        and remedy == ADVICE[worst.status]
        and worst.error == np.inf
    ):
        remedy = "The method gives no estimate there. Try another strategy or other methods"
    text = (
        f"{counts.sum()} of {size} points missed rtol={rtol:g} ({tally}). The worst is {point}: "
        f"{worst.status.name}, estimated error {worst.error:.1e}. {remedy}."
    )
    warn_once_per_kind(text, [f"{function} {status.name}" for status in statuses])


def _real_if_possible(number: complex) -> complex:
    return number if number.imag else number.real


def warn_once_per_kind(text: str, kinds: list[str]) -> None:
    """Issue an AccuracyWarning, which the default filter shows once for each kind and line.

    That filter remembers the texts that a line has shown, in the `__warningregistry__` of its
    module. Our texts name a point, so in a loop they all differ. We therefore enter the kinds in
    the registry in place of the text. Other filters, such as "error", work as they always do.
    """
    caller = _find_caller()
    line = caller.f_lineno
    shown = caller.f_globals.setdefault("__warningregistry__", {})
    text_key = (text, AccuracyWarning, line)
    kind_keys = [(kind, AccuracyWarning, line) for kind in kinds]
    if all(shown.get(key) for key in kind_keys):
        shown[text_key] = True
    module = str(caller.f_globals.get("__name__", "<string>"))
    warnings.warn_explicit(text, AccuracyWarning, caller.f_code.co_filename, line, module, shown)
    filter_remembers = shown.pop(text_key, False)
    if filter_remembers:
        shown.update(dict.fromkeys(kind_keys, True))


def _find_caller() -> FrameType:
    frame = sys._getframe()
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith(NOT_THE_CALLER):
        frame = frame.f_back
    return frame
