"""From what users pass to chunks of doubles, and back to their kind of array."""

import numbers
import sys
from typing import Any

import numpy as np

from ..contracts import Array


class Operands:
    """An order and an argument, broadcast but never copied whole."""

    def __init__(self, a: Any, z: Any) -> None:
        pandas = sys.modules.get("pandas")
        series = [x for x in (a, z) if pandas and isinstance(x, pandas.Series)]
        if len(series) == 2:
            a, z = series = a.align(z)
        self.index = series[0].index if series else None
        self.arrays = [_numeric(a, "the order"), _numeric(z, "z")]
        shapes = [array.shape for array in self.arrays]
        try:
            self.shape = np.broadcast_shapes(*shapes)
        except ValueError:
            raise ValueError(f"the order, of shape {shapes[0]}, and z, of {shapes[1]}, do not broadcast") from None
        self.is_real = all(array.dtype.kind != "c" for array in self.arrays)
        self.mask = None
        if np.ma.isMaskedArray(a) or np.ma.isMaskedArray(z):
            self.mask = np.broadcast_to(np.ma.getmask(a) | np.ma.getmask(z), self.shape).copy()

    def chunk(self, part: slice) -> tuple[Array, Array]:
        a, z = (self._flat(array, part) for array in self.arrays)
        if self.mask is not None:
            z = np.where(self.mask.reshape(-1)[part], np.nan, z)
        return a, z

    def _flat(self, array: Array, part: slice) -> Array:
        if array.size == 1:
            return np.full(part.stop - part.start, array.flat[0])
        spread = np.broadcast_to(array, self.shape)
        return spread.reshape(-1)[part] if spread.ndim == 1 or spread.flags.c_contiguous else spread.flat[part]

    def dressed(self, flat: Array) -> Any:
        """Give a flat result the shape, the mask or the index of the input."""
        array = flat.reshape(self.shape)
        if self.mask is not None:
            return np.ma.masked_array(array, self.mask.copy())[()]
        if self.index is not None and self.shape == (len(self.index),):
            return sys.modules["pandas"].Series(array, self.index)
        return array[()]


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
