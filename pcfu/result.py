"""What `pcfu.evaluate` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

# A number for each point of a call, in the shape of its input: a scalar for scalars, and otherwise
# an array. `value` and `mantissa` also keep the input's labels, such as those of pandas or xarray.
ShapedLikeInput = Any

MOST_VALUES_SHOWN = 8  # the printed form of a longer array shows only its two ends


class Status(IntEnum):
    """Whether a value meets `rtol`, and if not, why."""

    OK = 0  # the error estimate meets rtol
    INACCURATE = 1  # this is the best value found, but its estimate misses rtol
    OVERFLOW = 2  # it is too large for a double: see the mantissa and the exponent
    UNDERFLOW = 3  # it is too small for a normal double: see the mantissa and the exponent
    NO_METHOD = 4  # every method declined the point
    INVALID = 5  # the input is NaN, masked, or an infinity with no limit


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Values, each with its estimated relative error, its status and the method behind it."""

    value: ShapedLikeInput  # mantissa * 2**exponent, rounded to a double
    mantissa: ShapedLikeInput
    exponent: ShapedLikeInput
    error: ShapedLikeInput  # the estimated relative error of mantissa * 2**exponent
    status: ShapedLikeInput  # a `Status`, or an array of their numbers

    _method_ids: ShapedLikeInput  # each value's method id, which is an index into `_names`
    _names: tuple[str, ...]  # the labels of the call's methods
    _details: dict[str, ShapedLikeInput] = field(default_factory=dict)  # only in an experiment

    @property
    def method(self) -> ShapedLikeInput:
        """The label of the method behind each value, or behind its larger term. "" if none."""
        return np.array(self._names, object)[self._method_ids]

    def __repr__(self) -> str:
        return self._format_scalar() if np.ndim(self.value) == 0 else self._format_array()

    def _format_scalar(self) -> str:
        return (
            f"Result(value={self.value}, error={self.error:.1e}, method={self.method!r}, "
            f"status={Status(self.status).name})"
        )

    def _format_array(self) -> str:
        """Show the values, the largest error, and how often each method and status occurs."""
        opening = "Result(value="
        values = np.array2string(
            np.asarray(self.value), threshold=MOST_VALUES_SHOWN, separator=", ", prefix=opening
        )
        largest_error = np.max(np.asarray(self.error), initial=0.0)
        methods = _count_by_name(self._method_ids, self._names)
        statuses = _count_by_name(self.status, [status.name for status in Status])
        return (
            f"{opening}{values},\n"
            f"       error<={largest_error:.1e}, method={methods}, status={statuses})"
        )


def _count_by_name(indices: ShapedLikeInput, names: Sequence[str]) -> dict[str, int]:
    """Count how often each name is indexed, and leave out those that never are."""
    counts = np.bincount(np.ravel(indices))
    return {names[index]: int(count) for index, count in enumerate(counts) if count}
