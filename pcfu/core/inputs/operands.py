"""From what users pass to chunks of doubles, and back to their kind of array."""

import numbers
import operator
from functools import reduce
from typing import Any

import numpy as np

from ...contracts import Array
from .labels import aligned

BARE = frozenset(
    {np.ndarray, np.float64, float, int, complex}
)  # types with neither labels nor a mask
ROLES = "the order", "z", "step"


class Operands:
    """An order, an argument and perhaps a step, broadcast but never copied whole."""

    __slots__ = ("arrays", "is_real", "labelled", "mask", "shape", "size")

    def __init__(self, *given: Any) -> None:
        is_bare = all(type(x) in BARE for x in given)
        self.labelled, self.mask = None, None
        if not is_bare:
            given, self.labelled = aligned(*given)
        self.arrays = list(map(_numeric, given, ROLES))
        try:
            every = np.broadcast(*self.arrays)
        except ValueError:
            shapes = [
                f"{role}, of shape {x.shape}," for x, role in zip(self.arrays, ROLES, strict=False)
            ]
            raise ValueError(f"{' and '.join(shapes)} do not broadcast") from None
        self.shape, self.size = every.shape, every.size
        self.is_real = all(x.dtype.kind != "c" for x in self.arrays)
        if not is_bare and any(map(np.ma.isMaskedArray, given)):
            self.mask = np.broadcast_to(
                reduce(operator.or_, map(np.ma.getmask, given)), self.shape
            ).copy()

    def chunk(self, part: slice) -> tuple[Array, Array, Array]:
        """Return lines of one kind. One of length 1 stands for all."""
        kind = np.float64 if self.is_real else np.complex128
        order, z, *step = (np.require(self._flat(x, part), kind, "A") for x in self.arrays)
        if self.mask is not None:
            z = np.where(self.mask.reshape(-1)[part], np.nan, z)
        return order, z, step[0] if step else np.zeros(1, kind)

    def _flat(self, array: Array, part: slice) -> Any:
        if array.size == 1:
            return array.reshape(1)
        spread = array if array.shape == self.shape else np.broadcast_to(array, self.shape)
        if spread.ndim == 1 or spread.flags.c_contiguous:
            return spread.reshape(-1)[part]
        row = self.size // len(spread)
        if row > part.stop - part.start:
            return spread.flat[part]
        first, skipped = divmod(
            part.start, row
        )  # copying whole rows is ten times quicker than `flat`
        return spread[first : -(-part.stop // row)].ravel()[
            skipped : skipped + part.stop - part.start
        ]

    def dressed(self, flat: Array) -> Any:
        """Give a flat result the shape, the mask or the labels of the input."""
        array = flat if len(self.shape) == 1 else flat.reshape(self.shape)
        if self.mask is not None:
            return np.ma.masked_array(array, self.mask.copy())[()]
        if self.labelled:
            return self.labelled(array)
        return array if self.shape else array[()]


def _numeric(x: Any, role: str) -> Array:
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{role} is not an array of numbers: {error}") from None
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.kind != "O":
        raise TypeError(
            f"{role} must be numeric, not {'text' if array.dtype.kind in 'UST' else array.dtype}"
        )
    return np.array([_number(item, role) for item in array.flat]).reshape(array.shape)


def _number(item: Any, role: str) -> complex:
    if isinstance(item, str | bytes) or not (
        hasattr(item, "__float__") or hasattr(item, "__complex__")
    ):
        raise TypeError(f"{role} must be numeric, not {type(item).__name__}")
    is_complex = isinstance(item, numbers.Complex) and not isinstance(item, numbers.Real)
    try:
        return complex(item) if is_complex or not hasattr(item, "__float__") else float(item)
    except OverflowError:
        raise ValueError(f"{role} is too large for a double") from None
