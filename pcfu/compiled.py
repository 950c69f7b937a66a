"""The contract for a method whose work is one kernel, which the core can then call without Python."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from .arithmetic import Columns
from .contracts import Approximation, Array, Declarations, Form, Points

BATCH = 256  # points: enough to fill the vectors, few enough that a kernel's arrays fit on the stack and in cache
MOST_PARAMETERS = 16


class Wanted(NamedTuple):
    values: bool
    slopes: bool


class Batch(NamedTuple):
    """Up to BATCH points, and room for the answers. A point that the kernel leaves untouched is declined."""

    a: Array
    a_low: Array
    z: Array
    is_v: bool
    scale: float
    parameters: Array
    wanted: Wanted
    values: Columns
    slopes: Columns


class Entry(NamedTuple):
    """A kernel that takes one `Batch` and returns nothing, and the numbers that it finds in `batch.parameters`."""

    kernel: Any
    parameters: tuple[float, ...] = ()


class CompiledMethod(ABC):
    """A method with an `entry`. The kernel must itself decline the points that `is_valid` rejects."""

    @abstractmethod
    def entry(self, rtol: float) -> Entry: ...

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        kernel, parameters = self.entry(rtol)
        answers, numbers = declined_columns(len(points)), padded(parameters)
        for start in range(0, len(points), BATCH):
            part = slice(start, start + BATCH)
            room = Columns(*(column[part] for column in answers))
            kernel(batch_of(points.a[part], points.a_low[part], points.z[part], points.form, numbers, room))
        low = answers.low if Declarations.of(self).gives_low else None
        return Approximation(answers.mantissa, answers.error, answers.exponent, low=low)


def padded(parameters: tuple[float, ...]) -> Array:
    if len(parameters) > MOST_PARAMETERS:
        raise ValueError(f"an entry may have at most {MOST_PARAMETERS} parameters")
    return np.array([*parameters, *[0] * (MOST_PARAMETERS - len(parameters))], np.float64)


def declined_columns(size: int) -> Columns:
    nothing = Approximation.declined(size)
    return Columns(nothing.value, nothing.exponent, nothing.error, np.zeros(size, np.complex128))


def batch_of(a: Array, a_low: Array, z: Array, form: Form, parameters: Array, room: Columns) -> Batch:
    # Copies, since Numba would compile the kernel again for read-only arrays.
    is_v, slope = form.function == "V", bool(form.derivative)
    return Batch(
        a.copy(), a_low.copy(), z.copy(), is_v, float(form.scale), parameters, Wanted(not slope, slope), room, room
    )
