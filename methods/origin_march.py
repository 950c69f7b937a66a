"""Next to the zeros on the negative real axis: Taylor steps from the origin, in double-double.

There the two terms of the connection formula cancel, and each has its own error in a large exponent. Here one
expansion and recurrence give U(a, 0) and U'(a, 0) = -U(a-1, 0), so that error is a common factor which no
cancellation magnifies. `parts.taylor` has the steps. The rest of the error is carried as a covariance.
"""

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE_DOUBLE,
    LANES,
    Number,
    exp,
    formula,
    high,
    kernel,
    lanes_from,
    like,
    nearest_whole,
    on_stack,
    product,
    roundoff,
    scaled_by,
    sqrt,
    squared_modulus,
    store,
    times,
    widened,
)
from pcfu.contracts import Array

from .double_double import GOAL
from .parts.descent import BLOCK, RATIO_VARIANCE, recur_down
from .parts.noise import Noise, relative_error
from .parts.saddle_expansion import contribution, failing_radius, lowering_ratio
from .parts.taylor import SHORTEST_STEP, SLOW, march

STRIDE = 2.0  # radians: the last term is 2⁴⁰/40! ≈ 1e-36, and the terms cancel by less than 4
LARGEST_ORDER, LONGEST_PATH = 200.0, 30.0  # |a|, and radians; beyond them double-double is cheaper


class OriginMarch(pcfu.CompiledMethod):
    """Taylor steps from the origin, for real a < 0 and z < 0."""

    name = "origin-march"
    family = "exponential"  # it starts from that expansion
    whole_plane = exact_order = gives_low = True
    forms = frozenset(
        {"derivative", "scale", "V"}
    )  # it declines V itself, which is quicker than reflecting
    cost = 1.5

    def is_valid(self, points: pcfu.Points) -> Array:
        return is_in_range(points.a, points.z) & (points.form.function == "U")  # type: ignore[no-any-return]

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(from_origin)


@formula
def is_in_range(a: Number, z: Number) -> Number:
    """Serves kernels and NumPy arrays alike."""
    x = z.real
    is_near = (x < -SHORTEST_STEP) & (z.imag == 0.0) & (x * x * (SLOW - a) < LONGEST_PATH**2)
    return is_near & (a < 0.0) & (a > -LARGEST_ORDER)


@kernel
def from_origin(batch: pcfu.Batch) -> None:
    listed, count, rounding = on_stack(len(batch.z), np.int64), 0, roundoff(DOUBLE_DOUBLE)
    for i in range(len(batch.z)):
        listed[count] = i
        count += is_in_range(batch.a[i], batch.z[i]) and not batch.is_v
    for start in range(0, count, LANES // len(DOUBLE_DOUBLE)):
        at = listed[lanes_from(start, count, DOUBLE_DOUBLE)]
        a, x = widened(batch.a[at]) + batch.a_low[at], batch.z[at].real
        zero = like(0.0, x)
        blocks = nearest_whole((failing_radius(0.0, GOAL.depth) / 4 - high(a)) / BLOCK + 0.5)
        raised = a + BLOCK * blocks
        r = scaled_by(sqrt(raised), 2.0)
        common, t, _ = contribution(raised, zero, r, zero, GOAL, DOUBLE_DOUBLE)
        ratio, truncation = lowering_ratio(zero, r, t, GOAL, DOUBLE_DOUBLE)
        ratio_variance = RATIO_VARIANCE * squared_modulus(high(ratio)) + squared_modulus(
            truncation / rounding
        )
        u, below, noise, exponent = recur_down(
            a, zero, ratio, Noise(zero, ratio_variance, zero), blocks, DOUBLE_DOUBLE
        )
        noise = Noise(noise.u * rounding**2, noise.w * rounding**2, zero)
        u, w, noise, exponent = march(a, zero, x, u, -below, noise, exponent, STRIDE)
        gaussian = exp(scaled_by(widened(x) * x, batch.scale / 4), 0.0, DOUBLE_DOUBLE)
        common = product(
            product(common, gaussian, DOUBLE_DOUBLE), (1.0, exponent, 0.0), DOUBLE_DOUBLE
        )
        if batch.wanted.values:
            store(
                batch.values,
                at,
                times(common, u, relative_error(noise.u, high(u), 1.0)),
                DOUBLE_DOUBLE,
            )
        if batch.wanted.slopes:
            store(
                batch.slopes,
                at,
                times(common, w, relative_error(noise.w, high(w), 1.0)),
                DOUBLE_DOUBLE,
            )


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [OriginMarch()]
