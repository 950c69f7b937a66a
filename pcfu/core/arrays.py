"""From what users pass to chunks of doubles, and back to their kind of array."""

import numbers
from typing import Any

import numpy as np

from ..contracts import Array
from .judging import POINT
from .labels import aligned

PLAIN = frozenset({np.ndarray, np.float64, float, int, complex})


class Operands:
    """An order and an argument, broadcast but never copied whole."""

    __slots__ = ("a", "is_real", "labelled", "mask", "shape", "size", "z")

    def __init__(self, a: Any, z: Any) -> None:
        is_plain = type(a) in PLAIN and type(z) in PLAIN
        self.labelled, self.mask = None, None
        if not is_plain:
            a, z, self.labelled = aligned(a, z)
        self.a, self.z = _numeric(a, "the order"), _numeric(z, "z")
        try:
            both = self.z if self.a.shape == self.z.shape else np.broadcast(self.a, self.z)
        except ValueError:
            shapes = self.a.shape, self.z.shape
            raise ValueError(f"the order, of shape {shapes[0]}, and z, of {shapes[1]}, do not broadcast") from None
        self.shape, self.size = both.shape, both.size
        self.is_real = self.a.dtype.kind != "c" and self.z.dtype.kind != "c"
        if not is_plain and (np.ma.isMaskedArray(a) or np.ma.isMaskedArray(z)):
            self.mask = np.broadcast_to(np.ma.getmask(a) | np.ma.getmask(z), self.shape).copy()

    def chunk(self, part: slice) -> Array:
        if part.stop - part.start == self.size:
            whole = np.empty(self.shape, POINT)
            whole["order"], whole["z"] = self.a, self.z
            points = whole.ravel()
        else:
            points = np.empty(part.stop - part.start, POINT)
            points["order"], points["z"] = self._flat(self.a, part), self._flat(self.z, part)
        if self.mask is not None:
            points["z"][self.mask.reshape(-1)[part]] = np.nan
        return points

    def _flat(self, array: Array, part: slice) -> Any:
        if array.size == 1:
            return array.flat[0]
        spread = array if array.shape == self.shape else np.broadcast_to(array, self.shape)
        if spread.ndim == 1 or spread.flags.c_contiguous:
            return spread.reshape(-1)[part]
        row = self.size // len(spread)
        if row > part.stop - part.start:
            return spread.flat[part]
        first, skipped = divmod(part.start, row)  # copying whole rows is ten times quicker than `flat`
        return spread[first : -(-part.stop // row)].ravel()[skipped : skipped + part.stop - part.start]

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
        raise TypeError(f"{role} must be numeric, not {'text' if array.dtype.kind in 'UST' else array.dtype}")
    return np.array([_number(item, role) for item in array.flat]).reshape(array.shape)


def _number(item: Any, role: str) -> complex:
    if isinstance(item, str | bytes) or not (hasattr(item, "__float__") or hasattr(item, "__complex__")):
        raise TypeError(f"{role} must be numeric, not {type(item).__name__}")
    is_complex = isinstance(item, numbers.Complex) and not isinstance(item, numbers.Real)
    try:
        return complex(item) if is_complex or not hasattr(item, "__float__") else float(item)
    except OverflowError:
        raise ValueError(f"{role} is too large for a double") from None
