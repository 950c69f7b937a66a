"""Arrays of scaled values."""

from typing import Any, NamedTuple

import numpy as np

from ..compiler.kernels import inlined, routine
from ..compiler.memory import on_stack
from .basic import Precision, high, joined, low
from .scaled import Scaled


class Columns(NamedTuple):
    mantissa: Any
    exponent: Any
    error: Any
    low: Any  # the second doubles of the mantissas, which only double-double touches


@routine
def new_columns(size: int, precision: Precision) -> Columns:
    mantissa = np.empty(size, np.complex128)
    second = np.empty(size, np.complex128) if len(precision) > 1 else mantissa
    return Columns(mantissa, np.empty(size), np.empty(size), second)


@inlined
def columns_on_stack(size: int) -> Columns:
    mantissa, second = on_stack(size, np.complex128), on_stack(size, np.complex128)
    return Columns(mantissa, on_stack(size, np.float64), on_stack(size, np.float64), second)


@routine
def load(columns: Columns, at: Any, precision: Precision) -> Scaled:
    mantissas, exponents, errors, lows = columns
    return joined(mantissas[at], lows[at], precision), exponents[at], errors[at]


@routine
def store(columns: Columns, at: Any, x: Scaled, precision: Precision) -> None:
    mantissas, exponents, errors, lows = columns
    mantissa, exponents[at], errors[at] = x
    mantissas[at] = high(mantissa)
    if len(precision) > 1:
        lows[at] = low(mantissa)


@routine
def store_details(details: Any, at: Any, numbers: tuple[Any, ...]) -> None:
    """Fill in a batch's details, if they are wanted. The numbers must all be of one type."""
    for row in range(len(details)):
        details[row][at] = numbers[row]
