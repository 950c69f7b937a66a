"""The contract for a method whose work is one kernel, which the core can then call without Python."""

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .arithmetic import Columns
from .compiler.kernels import kernel_around
from .contracts import DEFAULT_RTOL, Approximation, Array, Declarations, Form, Points

BATCH = 256  # points: enough to fill the vectors, few enough that a kernel's arrays stay in cache
MOST_PARAMETERS = 16
UNTOUCHED = (
    -np.inf
)  # the error with which a kernel finds its answers, so that it can decline one by leaving it
NO_ROWS = np.zeros((0, 0))
# The exact order is a + a_low. Only a ratio has a `step`, which it adds to the order.
POINT = np.dtype([("a", "c16"), ("z", "c16"), ("step", "c16"), ("a_low", "f8")], align=True)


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
    table: Array = NO_ROWS
    details: Array = NO_ROWS  # a row for each of the entry's, or none in an ordinary call
    function: int = ord("U")


class Entry(NamedTuple):
    """A kernel that takes one `Batch` and returns nothing, and what goes with it."""

    kernel: Any
    parameters: tuple[float, ...] = ()
    table: Any = NO_ROWS  # of doubles, in rows
    predicate: Any = None  # a routine of a point and the parameters. Without one, the kernel skips what it rejects.
    details: tuple[str, ...] = ()

    def checked(self) -> "Entry":
        """Return the entry with its numbers as the arrays that kernels take."""
        if len(self.parameters) > MOST_PARAMETERS:
            raise ValueError(
                f"an entry may have at most {MOST_PARAMETERS} parameters; give it the rest as a table"
            )
        if np.iscomplexobj(self.table) or np.ndim(self.table) > 2:
            raise ValueError("an entry's table must be rows of real numbers")
        parameters: Any = np.zeros(MOST_PARAMETERS)
        parameters[: len(self.parameters)] = self.parameters
        table = np.require(
            np.atleast_2d(self.table), np.float64, ["C", "ALIGNED", "WRITEABLE", "E"]
        )
        return self._replace(parameters=parameters, table=table)


class CompiledMethod(ABC):
    """A method with an `entry`, from which it inherits `evaluate`, and `is_valid` if the entry has a predicate."""

    @abstractmethod
    def entry(self, rtol: float) -> Entry: ...

    def is_valid(self, points: Points) -> Array:
        entry, valid = Entry(*self.entry(DEFAULT_RTOL)).checked(), np.ones(len(points), np.int64)
        if entry.predicate:
            locator(entry.predicate)(entry.parameters, as_records(points), valid)
        return valid > 0

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        entry = Entry(*self.entry(rtol)).checked()
        found, details = (
            Approximation.declined(len(points), True),
            np.empty((len(entry.details), len(points))),
        )
        found.error[:] = UNTOUCHED
        for start in range(0, len(points), BATCH):
            part = slice(start, start + BATCH)
            room = Columns(*(column[part] for column in found.columns()))
            batch = batch_of(
                points.a[part], points.a_low[part], points.z[part], points.form, entry, room
            )
            entry.kernel(batch)
            details[:, part] = batch.details
        found.method[:] = found.error != UNTOUCHED
        found.error[found.method == 0] = np.inf
        found.low = found.low if Declarations.of(self).gives_low else None
        found.details = dict(zip(entry.details, details, strict=True))
        return found


def batch_of(a: Array, a_low: Array, z: Array, form: Form, entry: Any, room: Columns) -> Batch:
    slope, details = bool(form.derivative), np.full((len(entry.details), len(z)), np.nan)
    given = (
        a.copy(),
        a_low.copy(),
        z.copy(),
    )  # Numba would compile the kernel again for read-only arrays
    asked = form.function == "V", float(form.scale), entry.parameters
    return Batch(
        *given,
        *asked,
        Wanted(not slope, slope),
        room,
        room,
        entry.table,
        details,
        ord(form.function),
    )


def as_records(points: Points) -> Array:
    records = np.zeros(len(points), POINT)
    records["a"], records["z"], records["a_low"] = points.a, points.z, points.a_low
    return records


@lru_cache(maxsize=256)
def locator(locate: Any) -> Any:
    """Return the kernel that applies a routine of one point, such as a predicate, to many."""

    def locate_all(numbers: Array, points: Array, regions: Array) -> None:
        for i in range(len(points)):
            regions[i] = locate(points[i], numbers)

    return kernel_around(locate, locate_all)
