"""Arrays of scaled values, and lists of the points that a further pass must visit."""

from typing import Any

import numpy as np

from .basic import Precision, joined, low
from .compiler.compilation import routine
from .scaled import Scaled
from .tower import high

# Mantissas, exponents, errors, and the second doubles of the mantissas, which only double-double touches.
Columns = tuple[Any, Any, Any, Any]


@routine
def new_columns(size: int, precision: Precision) -> Columns:
    mantissa = np.empty(size, np.complex128)
    return mantissa, np.empty(size), np.empty(size), np.empty(size, np.complex128) if len(precision) > 1 else mantissa


@routine
def load(columns: Columns, at: Any, precision: Precision) -> Scaled:
    return joined(columns[0][at], columns[3][at], precision), columns[1][at], columns[2][at]


@routine
def store(columns: Columns, at: Any, x: Scaled, precision: Precision) -> None:
    columns[0][at], columns[1][at], columns[2][at] = high(x[0]), x[1], x[2]
    if len(precision) > 1:
        columns[3][at] = low(x[0])


@routine
def indices_where(flags: Any) -> Any:
    """Return the indices of the flags that are not zero, without a branch to mispredict."""
    indices, count = np.empty(len(flags), np.int64), 0
    for i in range(len(flags)):
        indices[count] = i
        count += flags[i] != 0
    return indices[:count]
