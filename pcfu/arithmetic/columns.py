"""Arrays of scaled values, with one array for each part of the triple."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.kernels import inlined, routine
from ..compiler.memory import on_stack
from ..compiler.number_types import Number
from .basic import Precision, high, joined, low
from .scaled import Scaled

Position = Any  # one index, or the vector of indices that `lanes_from` gives in compiled code


class Columns(NamedTuple):
    """Arrays of equal length. Entry i stands for (mantissa[i] + low[i]) · 2**exponent[i]."""

    mantissa: NDArray[np.complex128]
    exponent: NDArray[np.float64]  # whole numbers
    error: NDArray[np.float64]  # relative
    low: NDArray[np.complex128]  # only double-double reads or writes it


@routine
def new_columns(size: int, precision: Precision) -> Columns:
    """Return empty columns on the heap."""
    mantissas = np.empty(size, np.complex128)
    # In doubles `low` is never touched, so it needs no memory of its own.
    lows = np.empty(size, np.complex128) if len(precision) > 1 else mantissas
    return Columns(mantissa=mantissas, exponent=np.empty(size), error=np.empty(size), low=lows)


@inlined
def columns_on_stack(size: int) -> Columns:
    """Return empty columns that last until the caller returns. Do not call this in a loop."""
    mantissas = on_stack(size, np.complex128)
    lows = on_stack(size, np.complex128)
    exponents = on_stack(size, np.float64)
    errors = on_stack(size, np.float64)
    return Columns(mantissas, exponents, errors, lows)


@routine
def load(columns: Columns, at: Position, precision: Precision) -> Scaled:
    """Read the scaled value at an index, or a vector of them at lanes."""
    mantissas, exponents, errors, lows = columns
    mantissa = joined(mantissas[at], lows[at], precision)
    return mantissa, exponents[at], errors[at]


@routine
def store(columns: Columns, at: Position, x: Scaled, precision: Precision) -> None:
    """Write a scaled value at an index, or a vector of them at lanes."""
    mantissas, exponents, errors, lows = columns
    mantissa, exponent, error = x
    exponents[at] = exponent
    errors[at] = error
    mantissas[at] = high(mantissa)
    if len(precision) > 1:  # double-double
        lows[at] = low(mantissa)


@routine
def store_details(details: NDArray[np.float64], at: Position, numbers: tuple[Number, ...]) -> None:
    """Write one number into each row of `Batch.details`. The numbers must all be of one type.

    In an ordinary call there are no rows, and nothing is written.
    """
    for row in range(len(details)):
        details[row][at] = numbers[row]
