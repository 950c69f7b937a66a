"""The quantities on which a map may split the first quadrant."""

import math
from typing import Any, NamedTuple

import numpy as np

from pcfu.arithmetic import kernel, routine
from pcfu.contracts import Array


class Quantity(NamedTuple):
    words: str
    # Valid in C, Fortran and Python alike, and rounded as `quantity` rounds. `along` and `across` are the parts of z
    # in the direction of the turning point and across it, and `turning` is that point's distance from the origin.
    expression: str


QUANTITIES = {
    "nothing": Quantity("0", "0.0"),
    "a": Quantity("a", "a_re"),
    "im-a": Quantity("Im a", "a_im"),
    "abs-a": Quantity("|a|", "abs_a"),
    "abs-z": Quantity("|z|", "abs_z"),
    "re-z": Quantity("Re z", "z_re"),
    "im-z": Quantity("Im z", "z_im"),
    "arg-z": Quantity("arg z in degrees", "atan2(z_im, z_re) * 57.29577951308232"),
    "z-root-a": Quantity("|z|√|a|", "abs_z * sqrt(abs_a)"),
    "discriminant": Quantity("|z² + 4a|", "sqrt(d_re * d_re + d_im * d_im)"),
    "turning-distance": Quantity(
        "|z̃ − 1|", "sqrt((along - turning) * (along - turning) + across * across) / turning"
    ),
}
SMALLEST = 1e-150  # is added to the turning point's distance, so that a = 0 divides by no zero


@routine
def quantity(index: int, a: complex, z: complex) -> float:
    """Return one of QUANTITIES, by its position."""
    x, y, abs_a = z.real, z.imag, math.sqrt(a.real * a.real + a.imag * a.imag)
    if index < 4:
        return (0.0, a.real, a.imag, abs_a)[index]
    if index < 7:
        return (math.sqrt(x * x + y * y), x, y)[index - 4]
    if index == 7:
        return math.atan2(y, x) * 57.29577951308232
    if index == 8:
        return math.sqrt(x * x + y * y) * math.sqrt(abs_a)
    if index == 9:
        d_re, d_im = x * x - y * y + 4.0 * a.real, 2.0 * x * y + 4.0 * a.imag
        return math.sqrt(d_re * d_re + d_im * d_im)
    (along, across), turning = (y, x) if a.real > 0.0 else (x, y), 2.0 * math.sqrt(abs_a) + SMALLEST
    return math.sqrt((along - turning) * (along - turning) + across * across) / turning


@routine
def tilted(index: int, slope: float, tilt: float, a: complex, z: complex) -> float:
    """Return what a split compares with its `at`."""
    return quantity(index, a, z) - slope * quantity(3, a, z) - tilt * a.real


@kernel
def _tabulate(index: int, slope: float, tilt: float, a: Array, z: Array, values: Array) -> None:
    for i in range(len(z)):
        values[i] = tilted(index, slope, tilt, a[i], z[i])


def values_of(by: str, slope: float, tilt: float, a: Any, z: Any) -> Array:
    values = np.empty(len(z))
    _tabulate(list(QUANTITIES).index(by), float(slope), float(tilt), a + 0j, z + 0j, values)
    return values
