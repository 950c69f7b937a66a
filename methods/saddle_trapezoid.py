"""The integral along a vertical path by the saddle point (DLMF 12.5.6; Dunster, Gil and Segura, section 2.2).

With α = a + ½, the saddle t₀ = (z + √(z²+4α))/2, c = t₀ + δ and m = c - z:

    U(a, z) = exp(m²/2 - z²/4) c^(-α) / √(2π) ∫ exp(-s²/2 + ims - α log(1 + is/c)) ds

The shift δ keeps the path clear of the branch point t = 0; without it the rule diverges near the imaginary
axis. The trapezoidal rule leaves out the ends of the range where the integrand is negligible, and halves its step
until two sums agree. The error estimate is their difference, the integrand at the ends, and the roundings of the
exponent weighted by the integrand's size.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    EPSILON,
    LANES,
    Number,
    Scaled,
    exp,
    formula,
    fused,
    imag,
    kernel,
    lane_sum,
    lanes_from,
    larger,
    like,
    log,
    log_error,
    modulus,
    on_stack,
    plain_exp,
    plain_log,
    real,
    routine,
    scaled_by,
    sqrt,
    store,
    store_details,
    times,
    times_i,
    where,
    widened,
)
from pcfu.contracts import DETAILS, Array, require

SHIFT, HALF_WIDTH = 1.0, 15.0  # the paper's δ, and its range of s
MOST_SHIFT, MOST_HALF_WIDTH = (
    10.0,
    60.0,
)  # a larger shift cancels every digit, and a wider range adds only zeros
CELLS = 32  # of the paper's range. The integrand's size is sampled once in each, and the first rule has two nodes.
HALVINGS = 6  # the predicate needs 4
LARGEST_ORDER = 22.0  # beyond it the integrand cancels
TAIL = 5.6  # of s, that must lie beyond the second saddle, which is up to 2√|a| from the first
CLEARANCE = 0.5  # of the path from the branch point, for which HALVINGS suffice
LARGEST_ARGUMENT = 1e7  # beyond it double-double no longer holds z²/4 to 1e-16
MARGIN = 1e-2  # of the last difference under rtol
NEGLIGIBLE = 1e-3  # of that difference: the size of the integrand, which is 1 at s = 0, below which a cell is left out
NOISY = 5.0  # of that difference: roundings so large are worth averaging over twice the nodes
VECTORS = 8  # of nodes, that are worked on together
COUNTING = np.arange(float(LANES))


@dataclass(frozen=True)
class SaddleTrapezoid(pcfu.CompiledMethod):
    """The trapezoidal rule on a vertical path `shift` right of the saddle point, for |s| ≤ `half_width`."""

    shift: float = SHIFT
    half_width: float = HALF_WIDTH

    name = "saddle-trapezoid"
    complex_order = True
    cost = 1.0
    work_unit = "nodes"

    def __post_init__(self) -> None:
        require(self, "shift", 0, MOST_SHIFT)
        require(self, "half_width", 1, MOST_HALF_WIDTH)

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(
            solve, (self.shift, self.half_width, rtol * MARGIN), predicate=has_path, details=DETAILS
        )


class Path(NamedTuple):
    alpha: Number
    m: Number
    c: Number
    turn: Number  # i/c


@routine
def has_path(point: Any, parameters: Array) -> bool:
    a, z, shift, half_width = point.a, point.z, parameters[0], parameters[1]
    if shift < CLEARANCE and (z + sqrt(z * z + 4 * a + 2)).real / 2 + shift < CLEARANCE:
        return False
    is_within = modulus(a) <= LARGEST_ORDER and 2 * math.sqrt(modulus(a)) + TAIL <= half_width
    # With a complex order on the other side, the vertical path climbs far above the saddle.
    return is_within and modulus(z) < LARGEST_ARGUMENT and (z * z + 4 * a).imag >= 0  # type: ignore[no-any-return]


@formula
def path_through(a: Number, z: Number, c: Number) -> Path:
    return Path(a + 0.5, c - z, c, times_i(1.0 / c))


@formula
def exponent_at(s: Number, path: Path) -> tuple[Number, Number]:
    """Return the logarithm of the integrand, and its absolute error in roundoffs."""
    logarithm = plain_log(fused(path.turn, s, 1.0))
    error = abs(s) * (0.5 * abs(s) + abs(path.m)) + abs(path.alpha) * (0.5 + abs(logarithm))
    return fused(-path.alpha, logarithm, (times_i(path.m) - 0.5 * s) * s), error


@routine
def support(path: Path, half_width: float, floor: float, sizes: Array) -> tuple[int, int]:
    """Return the first cell in which the integrand's logarithm may exceed `floor`, and how many to take from there."""
    cells, width = len(sizes), 2 * half_width / len(sizes)
    peak = (
        -imag(path.c) if real(path.alpha) > 0 else math.inf
    )  # beside the branch point, and perhaps narrow
    for start in range(0, cells, LANES):
        s = (COUNTING[lanes_from(0, LANES)] + start) * width - half_width
        sizes[lanes_from(start, cells)] = exponent_at(
            where(abs(s - peak) < width / 2, peak, s), path
        )[0].real
    first, last = 0, cells
    while first + 2 < last and sizes[first] < floor and sizes[first + 1] < floor:
        first += 1
    while first + 2 < last and sizes[last - 1] < floor:
        last -= 1
    count = -(-(last - first) * 2 // LANES) * LANES // 2  # so that the nodes fill whole vectors
    return min(first, cells - count), count


@routine
def sum_over(
    path: Path, first: float, step: float, count: int, logarithms: Array, errors: Array
) -> tuple[complex, float]:
    """Sum the integrand and its absolute errors. Logarithms and exponentials take turns, so that neither waits."""
    counting = COUNTING[lanes_from(0, LANES)]
    total, rounding = like(0j, counting), like(0.0, counting)
    for start in range(0, count // LANES, len(errors)):
        vectors = min(len(errors), count // LANES - start)
        for k in range(vectors):
            logarithms[k], errors[k] = exponent_at(
                (counting + (start + k) * LANES) * step + first, path
            )
        for k in range(vectors):
            total += plain_exp(logarithms[k])
            rounding += plain_exp(logarithms[k].real) * (errors[k] + 2.0)
    return lane_sum(total), lane_sum(rounding) * EPSILON


@routine
def recursive_trapezoid(
    path: Path, low: float, step: float, count: int, tolerance: float
) -> tuple[Any, ...]:
    """Return the integral from `low` over `count` steps, the nodes used, and the absolute truncation and rounding."""
    counting = COUNTING[lanes_from(0, LANES)]
    logarithms, errors = on_stack(VECTORS, like(0j, counting)), on_stack(VECTORS, counting)
    total, rounding, change, nodes = 0j, 0.0, math.inf, 0
    for halving in range(HALVINGS + 1):  # the first nodes, and then midpoints
        added, added_rounding = sum_over(
            path, low + (step / 2 if halving else 0.0), step, count, logarithms, errors
        )
        change = modulus(added - total) if halving else math.inf
        total, rounding, nodes = total + added, rounding + added_rounding, nodes + count
        step, count = (step / 2, 2 * count) if halving else (step, count)
        is_noisy = halving == 1 and rounding > NOISY * tolerance * modulus(total)
        if change < max(tolerance * modulus(total), rounding) and not is_noisy:
            break
    return total * step, nodes, change * step, rounding * step


@formula
def prefactor(a: Number, z: Number, c: Number) -> Scaled:
    m = widened(c) - z
    exponent = (
        scaled_by(m * m, 0.5)
        - scaled_by(widened(z) * z, 0.25)
        - (widened(a) + 0.5) * log(widened(c), DOUBLE)
    )
    return exp(exponent, (abs(a) + 1) * log_error(DOUBLE), DOUBLE)


@kernel
def solve(batch: pcfu.Batch) -> None:
    shift, half_width, tolerance = batch.parameters[0], batch.parameters[1], batch.parameters[2]
    sizes = on_stack(CELLS * math.ceil(half_width / HALF_WIDTH), np.float64)
    width, floor, lanes = (
        2 * half_width / len(sizes),
        math.log(NEGLIGIBLE * tolerance),
        lanes_from(0, LANES),
    )
    c, integral = on_stack(LANES, np.complex128), on_stack(LANES, np.complex128)
    low, high, nodes = (
        on_stack(LANES, np.float64),
        on_stack(LANES, np.float64),
        on_stack(LANES, np.float64),
    )
    change, noise = on_stack(LANES, np.float64), on_stack(LANES, np.float64)
    for start in range(0, len(batch.z), LANES):
        at, filled = lanes_from(start, len(batch.z)), min(LANES, len(batch.z) - start)
        a, z, own = batch.a[at], batch.z[at], lanes_from(0, filled)
        r = sqrt(z * z + 4.0 * (a + 0.5))
        c[lanes] = 0.5 * (z + r) + shift
        for k in range(filled):  # the lanes now run along one point's path
            path = path_through(batch.a[start + k], batch.z[start + k], c[k])
            first, cells = support(path, half_width, floor, sizes)
            low[k], high[k] = first * width - half_width, (first + cells) * width - half_width
            found = recursive_trapezoid(path, low[k], width / 2, 2 * cells, tolerance)
            integral[k], nodes[k], change[k], noise[k] = found
        paths, beyond = (
            path_through(a, z, c[own]),
            change[own] + (2 * half_width - high[own] + low[own]) * math.exp(floor),
        )
        for s in (
            low[own],
            high[own],
            -larger(r.imag, half_width),
        ):  # the ends, and a second saddle beyond them
            beyond = beyond + plain_exp(exponent_at(s, paths)[0].real)
        factor, size = prefactor(a, z, c[own]), abs(integral[own])
        truncation, rounding = beyond / size, noise[own] / size + 4 * EPSILON
        store(
            batch.values,
            at,
            times(factor, integral[own] / math.sqrt(2 * math.pi), truncation + rounding),
            DOUBLE,
        )
        store_details(batch.details, at, (nodes[own], truncation, rounding + factor[2]))


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [SaddleTrapezoid()]
