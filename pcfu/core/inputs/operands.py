"""The caller's order, argument and step: checked, broadcast, and cut into chunks of doubles."""

import numbers
from typing import Any, NamedTuple

import numpy as np

from ...contracts import Array
from .labels import Labeller, align_labels

Input = Any  # a number, or numbers in a list, an array, or an object of pandas or xarray
Output = Any  # a NumPy scalar, or an array with the input's mask or labels

BARE = frozenset({np.ndarray, np.float64, float, int, complex})  # types with no labels and no mask
ROLES = "the order", "z", "step"  # as messages call the operands


class Chunk(NamedTuple):
    """1-D arrays, all of float64 or all of complex128. One of length 1 stands for all points."""

    order: Array
    z: Array
    step: Array


class Operands:
    """An order, an argument and perhaps a step. They are broadcast, but never copied whole."""

    __slots__ = ("_arrays", "_labeller", "_mask", "dtype", "is_real", "shape", "size")

    def __init__(self, *inputs: Input) -> None:
        are_bare = all(type(x) in BARE for x in inputs)
        self._labeller: Labeller | None = None
        if not are_bare:
            inputs, self._labeller = align_labels(*inputs)

        self._arrays = list(map(_to_numeric_array, inputs, ROLES))
        self.is_real = all(array.dtype.kind != "c" for array in self._arrays)
        self.dtype: type[np.generic] = np.float64 if self.is_real else np.complex128
        broadcast = self._broadcast()
        self.shape = broadcast.shape
        self.size = broadcast.size

        self._mask: Array | None = None
        if not are_bare and any(map(np.ma.isMaskedArray, inputs)):
            self._mask = np.zeros(self.shape, bool)
            for x in inputs:
                self._mask |= np.ma.getmask(x)

    def _broadcast(self) -> np.broadcast:
        try:
            return np.broadcast(*self._arrays)
        except ValueError:
            named = zip(ROLES, self._arrays, strict=False)
            shapes = [f"{role}, of shape {array.shape}," for role, array in named]
            raise ValueError(f"{' and '.join(shapes)} do not broadcast") from None

    def chunk(self, part: slice) -> Chunk:
        """Return the points at these positions of the flattened result. A masked z becomes NaN."""
        order, z, *steps = (
            np.require(self._flat_part(array, part), self.dtype, "A") for array in self._arrays
        )
        if self._mask is not None:
            z = np.where(self._mask.reshape(-1)[part], np.nan, z)
        return Chunk(order, z, steps[0] if steps else np.zeros(1, self.dtype))

    def _flat_part(self, array: Array, part: slice) -> Array:
        """Return `np.broadcast_to(array, shape).ravel()[part]`, and copy little more than that."""
        if array.size == 1:
            return array.reshape(1)
        if array.shape != self.shape:
            array = np.broadcast_to(array, self.shape)
        if array.ndim == 1 or array.flags.c_contiguous:
            return array.reshape(-1)[part]

        length = part.stop - part.start
        row_size = self.size // len(array)
        if row_size > length:
            return np.asarray(array.flat[part])
        # Copying whole rows is ten times quicker than `flat`.
        first_row, offset = divmod(part.start, row_size)
        last_row = (part.stop - 1) // row_size
        return array[first_row : last_row + 1].ravel()[offset : offset + length]

    def restore_shape(self, flat: Array) -> Output:
        """Give a flat result the shape of the input. Scalar input gets a NumPy scalar."""
        return flat.reshape(self.shape)[()]

    def restore_labels(self, flat: Array) -> Output:
        """Give a flat result the shape of the input, and its mask or its labels."""
        array = flat if len(self.shape) == 1 else flat.reshape(self.shape)
        if self._mask is not None:
            return np.ma.masked_array(array, self._mask.copy())[()]
        if self._labeller:
            return self._labeller(array)
        return array if self.shape else array[()]


def _to_numeric_array(given: Input, role: str) -> Array:
    """Return an array of booleans, integers, floats or complex numbers, of any precision."""
    try:
        array = np.asarray(given)
    except ValueError as error:
        raise ValueError(f"{role} is not an array of numbers: {error}") from None
    if array.dtype.kind in "biufc":
        return array
    if array.dtype.kind != "O":
        found = "text" if array.dtype.kind in "UST" else array.dtype
        raise TypeError(f"{role} must be numeric, not {found}")
    return np.array([_to_number(item, role) for item in array.flat]).reshape(array.shape)


def _to_number(item: Input, role: str) -> complex:
    """Round an object, such as a Fraction or one of mpmath's numbers, to a float or a complex."""
    has_float = hasattr(item, "__float__")
    if isinstance(item, str | bytes) or not (has_float or hasattr(item, "__complex__")):
        raise TypeError(f"{role} must be numeric, not {type(item).__name__}")
    is_complex = isinstance(item, numbers.Complex) and not isinstance(item, numbers.Real)
    try:
        return float(item) if has_float and not is_complex else complex(item)
    except OverflowError:
        raise ValueError(f"{role} is too large for a double") from None
