"""The contract for a method whose work is one kernel, which the core can call without Python.

Such a method derives from `CompiledMethod` and returns an `Entry`. The entry names a kernel, which
reads the points of a `Batch` and stores its answers in the same batch:

    @kernel
    def solve(batch):
        for i in range(len(batch.z)):
            store(batch.values, i, my_formula(batch.a[i], batch.z[i]), DOUBLE)

    class MyMethod(pcfu.CompiledMethod):
        name = "my-method"

        def entry(self, rtol):
            return pcfu.Entry(solve)

docs/arithmetic.md has a full example. What follows `CompiledMethod` in this file is for the core.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .arithmetic import Columns
from .compiler.kernels import make_kernel_around
from .contracts import (
    DEFAULT_RTOL,
    NO_METHOD,
    Approximation,
    Array,
    Declarations,
    Form,
    Point,
    Points,
)

# The most points in a batch: enough to fill the vectors, and few enough that a kernel's arrays stay
# in the processor's cache.
BATCH_SIZE = 256

MOST_PARAMETERS = 16  # of an entry
NO_ROWS = np.zeros((0, 0))

# Every error in a batch starts as this. Where it is still there afterwards, the kernel has declined
# the point.
UNTOUCHED = -np.inf


class Wanted(NamedTuple):
    """What a kernel is to compute. If its method declares "derivative", both may be wanted."""

    values: bool
    slopes: bool  # the derivatives in z


class Batch(NamedTuple):
    """Up to BATCH_SIZE points, and room for their answers.

    The points and the form stay within what the method declares. To decline a point, the kernel
    stores nothing for it.
    """

    a: Array  # the orders: float64, or complex128 in a call with complex orders
    a_low: Array  # the exact order is a + a_low
    z: Array  # the arguments: complex128
    is_v: bool  # whether the function is V
    scale: float  # the answers are to be multiplied by exp(scale z²/4)
    parameters: Array  # the entry's, padded with zeros
    wanted: Wanted
    values: Columns  # for the kernel to fill, if `wanted.values`
    slopes: Columns  # for the kernel to fill, if `wanted.slopes`
    table: Array = NO_ROWS  # the entry's
    details: Array = NO_ROWS  # a row to fill for each of the entry's, but none in an ordinary call
    function: int = ord("U")  # the letter of `Form.function`, as a number


class Entry(NamedTuple):
    """A method's kernel, and what goes with it.

    The parameters and the table are read when the kernel runs, so changing them compiles nothing.
    """

    kernel: Callable[[Batch], None]  # a @kernel
    parameters: tuple[float, ...] | Array = ()  # up to MOST_PARAMETERS numbers
    table: Array = NO_ROWS  # rows of doubles, such as coefficients

    # A @routine of a point and the parameters, which tells whether the method works there. Without
    # one, the kernel must itself skip the points that the method's `is_valid` rejects.
    predicate: Callable[[Point, Array], bool] | None = None

    details: tuple[str, ...] = ()  # the names of the rows of `Batch.details`

    def validate(self) -> "Entry":
        """Return the entry with its parameters and its table as the arrays that kernels take."""
        if len(self.parameters) > MOST_PARAMETERS:
            raise ValueError(
                f"an entry may have at most {MOST_PARAMETERS} parameters; "
                "give it the rest as a table"
            )
        if np.iscomplexobj(self.table) or np.ndim(self.table) > 2:
            raise ValueError("an entry's table must be rows of real numbers")

        parameters = np.zeros(MOST_PARAMETERS)
        parameters[: len(self.parameters)] = self.parameters
        # "C" asks for contiguous rows, and "E" for a plain ndarray and not a subclass.
        rows = np.atleast_2d(self.table)
        table = np.require(rows, np.float64, ["C", "ALIGNED", "WRITEABLE", "E"])
        return self._replace(parameters=parameters, table=table)


class CompiledMethod(ABC):
    """The base class of a method with an `entry`.

    A subclass writes `name` and `entry`, and inherits the rest of the protocol `Method`. If its
    entry has no predicate and it does not work everywhere, it writes `is_valid` too.
    """

    @abstractmethod
    def entry(self, rtol: float) -> Entry:
        """Return the kernel, with the parameters that aim at the relative error rtol."""

    def is_valid(self, points: Points) -> Array:
        """Apply the entry's predicate. Without one, accept every point."""
        entry = Entry(*self.entry(DEFAULT_RTOL)).validate()
        verdicts = np.ones(len(points), np.int64)
        if entry.predicate:
            apply_predicate = make_locator(entry.predicate)
            apply_predicate(np.asarray(entry.parameters), as_records(points), verdicts)
        return verdicts > 0

    def evaluate(self, points: Points, rtol: float) -> Approximation:
        """Run the kernel from Python, a batch at a time. An ordinary call does not come here."""
        entry = Entry(*self.entry(rtol)).validate()
        answers = Approximation.declined(len(points), with_low=True)
        answers.error[:] = UNTOUCHED
        details = np.empty((len(entry.details), len(points)))

        for start in range(0, len(points), BATCH_SIZE):
            part = slice(start, start + BATCH_SIZE)
            room = Columns._make(column[part] for column in answers.columns())
            batch = make_batch(
                points.a[part], points.a_low[part], points.z[part], points.form, entry, room
            )
            entry.kernel(batch)
            details[:, part] = batch.details

        # The id 1 says only that a point was answered. The core puts the method's own in its place.
        is_declined = answers.error == UNTOUCHED
        answers.method[:] = np.where(is_declined, NO_METHOD, 1)
        answers.error[is_declined] = np.inf
        if not Declarations.of(self).gives_low:
            answers.low = None
        answers.details = dict(zip(entry.details, details, strict=True))
        return answers


def make_batch(a: Array, a_low: Array, z: Array, form: Form, entry: Entry, room: Columns) -> Batch:
    """Make a batch for a checked entry. It wants values or slopes, and either go into `room`."""
    wants_slopes = bool(form.derivative)
    return Batch(
        # These are copies, since Numba would compile the kernel again for read-only arrays.
        a=a.copy(),
        a_low=a_low.copy(),
        z=z.copy(),
        is_v=form.function == "V",
        scale=float(form.scale),
        parameters=np.asarray(entry.parameters),
        wanted=Wanted(values=not wants_slopes, slopes=wants_slopes),
        values=room,
        slopes=room,
        table=entry.table,
        details=np.full((len(entry.details), len(z)), np.nan),
        function=ord(form.function),
    )


# The record in which compiled code holds a `Point`.
POINT = np.dtype(
    [
        ("a", np.complex128),
        ("z", np.complex128),
        ("step", np.complex128),  # only a ratio f(a + step) / f(a) has one
        ("a_low", np.float64),  # the exact order is a + a_low
    ],
    align=True,
)


def as_records(points: Points) -> Array:
    """Copy the points into an array of POINT."""
    records = np.zeros(len(points), POINT)
    records["a"] = points.a
    records["z"] = points.z
    records["a_low"] = points.a_low
    return records


@lru_cache(maxsize=256)
def make_locator(locate: Callable[[Point, Array], int]) -> Callable[[Array, Array, Array], None]:
    """Return a kernel that applies a routine of one point to many points.

    The routine gives the index of a point's region. A predicate is the case of two regions: 0 for
    the points that it rejects, and 1 for those that it accepts.
    """

    def locate_all(numbers: Array, points: Array, regions: Array) -> None:
        for i in range(len(points)):
            regions[i] = locate(points[i], numbers)

    return make_kernel_around(locate, locate_all)
