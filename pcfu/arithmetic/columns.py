"""Arrays of scaled values, and lists of the points that a further pass must visit."""

from typing import Any, NamedTuple

import numpy as np

from ..compiler.kernels import inlined, routine
from ..compiler.memory import on_stack
from .basic import Precision, high, joined, low
from .scaled import Scaled

MOST_EFFORT = 31.0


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


@routine
def indices_where(flags: Any) -> Any:
    """Return the indices of the flags that are not zero, without a branch to mispredict."""
    indices, count = np.empty(len(flags), np.int64), 0
    for i in range(len(flags)):
        indices[count] = i
        count += flags[i] != 0
    return indices[:count]


@routine
def sort_by_effort(efforts: Any, order: Any) -> None:
    """Fill `order` with the indices of rough efforts, which count from 0 to MOST_EFFORT."""
    classes = on_stack(len(order), np.int64)
    for i in range(len(order)):
        classes[i] = int(efforts[i] if 0.0 <= efforts[i] < MOST_EFFORT else MOST_EFFORT)
    sort_by_class(classes, order)


@routine
def sort_by_class(classes: Any, order: Any) -> None:
    """Fill `order` with the indices of small whole numbers, from the least. Lanes that do the same work wait less."""
    most = 0
    for i in range(len(order)):
        most = max(most, classes[i])
    starts = on_stack(most + 2, np.int64)
    for k in range(most + 2):
        starts[k] = 0
    for i in range(len(order)):
        starts[classes[i] + 1] += 1
    for k in range(most):
        starts[k + 1] += starts[k]
    for i in range(len(order)):
        order[starts[classes[i]]] = i
        starts[classes[i]] += 1
