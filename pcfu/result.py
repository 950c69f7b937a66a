"""What `evaluate` returns."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np


class Status(IntEnum):
    OK = 0  # the error estimate meets rtol
    INACCURATE = 1  # the best value found, whose estimate does not
    OVERFLOW = 2  # too large for a double: see the mantissa and the exponent
    UNDERFLOW = 3  # too small for a normal double: likewise
    NO_METHOD = 4  # every method declined the point
    INVALID = 5  # the input is NaN, masked, or an infinity with no limit


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """Values with their estimated relative errors. `value` is `mantissa * 2**exponent`, rounded to a double."""

    value: Any
    mantissa: Any
    exponent: Any
    error: Any
    status: Any
    _codes: Any
    _names: tuple[str, ...]
    _details: dict[str, Any] = field(default_factory=dict)  # which only an experiment asks for

    @property
    def method(self) -> Any:
        """The name of the method behind each value, or behind its larger term. Empty where there is none."""
        return np.array(self._names, object)[self._codes]

    def __repr__(self) -> str:
        if np.ndim(self.value) == 0:
            status = Status(self.status).name
            return f"Result(value={self.value}, error={self.error:.1e}, method={self.method!r}, status={status})"
        value = np.array2string(
            np.asarray(self.value), threshold=8, separator=", ", prefix="Result(value="
        )
        counts = [
            {
                names[code]: int(count)
                for code, count in enumerate(np.bincount(np.ravel(codes)))
                if count
            }
            for codes, names in (
                (self._codes, self._names),
                (self.status, [status.name for status in Status]),
            )
        ]
        largest = np.max(np.asarray(self.error), initial=0.0)
        return f"Result(value={value},\n       error<={largest:.1e}, method={counts[0]}, status={counts[1]})"
