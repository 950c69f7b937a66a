"""Complex order where nothing else is stable: Taylor steps in z along U'' = (z²/4 + a) U.

In the upper half-plane, the recurrence in a loses digits where Re z ≥ 0 and Im(z²+4a) < 0, and the connection
formula cancels where Re z < 0 and Im(z²+4a) ≥ 0. There U is carried in from a point at which `double-double`
is stable: from the right in the first case, from the imaginary axis in the second. Along those paths U
outgrows the other solution, and so, nearly everywhere, does V.
`parts.taylor` has the steps, and carries the error of the start and their own along.
"""

import math

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE_DOUBLE,
    LANES,
    Columns,
    conj,
    high,
    kernel,
    lanes_from,
    like,
    load,
    normalized,
    power_of_two,
    scaled_by,
    squared_modulus,
    store,
    where,
    widened,
)
from pcfu.contracts import Array

from .double_double import GOAL, DoubleDouble
from .parts.noise import Noise, relative_error
from .parts.saddle_expansion import holds
from .parts.taylor import MOST_STEPS, march

STRIDE = 2.5  # radians or nats: a step's last term is 2.5⁴⁰/40! ≈ 1e-32, which a difference in the order needs
LARGEST = 1e6  # |a| and |z|, beyond which no path is that short
SEARCH_STEP = 0.5  # in z, while looking for a stable start


class TaylorMarch:
    """Taylor steps along the differential equation, for complex order."""

    name = "taylor-march"
    family = "exponential"  # it starts from double-double
    complex_order = whole_plane = exact_order = gives_low = True
    forms = frozenset({"derivative", "V"})
    cost = 30.0

    def is_valid(self, points: pcfu.Points) -> Array:
        a, z = points.a, points.z
        if a.dtype.kind != "c":
            return np.zeros(len(points), bool)
        unstable = (np.sign(z.imag) * (z * z + 4 * a).imag < 0) == (z.real >= 0)
        return unstable & (z.imag != 0) & (a.imag != 0) & (abs(a) < LARGEST) & (abs(z) < LARGEST)  # type: ignore[no-any-return]

    def evaluate(self, points: pcfu.Points, rtol: float) -> pcfu.Approximation:
        start = stable_start(points.a, points.z, GOAL.depth)
        at_start = pcfu.Points(points.a, start, points.a_low, points.form)
        value, slope = (
            DoubleDouble().evaluate(at_start.with_form(derivative=d), rtol) for d in (False, True)
        )
        carry(
            points.a,
            points.a_low,
            start,
            points.z,
            value.columns(),
            slope.columns(),
            bool(points.form.derivative),
        )
        return pcfu.Approximation(value.value, value.error, value.exponent, low=value.low)


@kernel
def stable_start(a: Array, z: Array, depth: float) -> Array:
    starts = np.empty(len(z), np.complex128)
    for i in range(len(z)):
        start, side = z[i], math.copysign(1.0, z[i].imag)
        if start.real < 0:
            start = 1j * start.imag
        else:
            direction = 2 + conj(start) / abs(start)
            for _ in range(MOST_STEPS):
                start += SEARCH_STEP / abs(direction) * direction
                r_squared = start * start + 4 * a[i]
                if side * r_squared.imag >= 0 or holds(r_squared, start, depth):
                    break
        starts[i] = start
    return starts


@kernel
def carry(
    a: Array,
    a_low: Array,
    start: Array,
    end: Array,
    values: Columns,
    slopes: Columns,
    derivative: bool,
) -> None:
    """Overwrite `values`, which hold U at `start`, with U or U' at `end`."""
    for first in range(0, len(end), LANES // len(DOUBLE_DOUBLE)):
        at = lanes_from(first, len(end), DOUBLE_DOUBLE)
        u, exponent, u_error = normalized(load(values, at, DOUBLE_DOUBLE))
        w, w_exponent, w_error = load(slopes, at, DOUBLE_DOUBLE)
        w = scaled_by(w, power_of_two(w_exponent - exponent))
        noise = Noise(
            squared_modulus(high(u) * u_error),
            squared_modulus(high(w) * w_error),
            like(0.0, end[at]),
        )
        u, w, noise, exponent = march(
            widened(a[at]) + a_low[at], start[at], end[at], u, w, noise, exponent, STRIDE
        )
        value, spread = where(derivative, (w, noise.w), (u, noise.u))
        store(
            values, at, (value, exponent, relative_error(spread, high(value), 1.0)), DOUBLE_DOUBLE
        )


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [TaylorMarch()]
