"""Weber's W from U, for real a and x of either sign (DLMF 12.14.4 to 12.14.7).

W(a, x) = √(2k) exp(πa/4) Re[exp(iρ) U(ia, x exp(-iπ/4))]
k = √(1 + exp(2πa)) - exp(πa),    ρ = π/8 + φ/2,    φ = ph Γ(½ + ia), continuous from φ(0) = 0
"""

import math

from ...arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    LANES,
    Columns,
    Number,
    Precision,
    Scaled,
    cispi,
    conj,
    exp,
    formula,
    high,
    kernel,
    lanes_from,
    load,
    log,
    normalized,
    pi,
    power_of_two,
    product,
    reciprocal_gamma,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    squared_modulus,
    store,
    times,
    times_i,
    where,
    widened,
)
from ...contracts import Approximation, Array, Points
from .argument import at_multiple
from .hermite import ROOT_TWO
from .sums import Solver, precision_of

EIGHTH_TURN = ROOT_TWO[0] * (0.5 - 0.5j), ROOT_TWO[1] * (0.5 - 0.5j)  # exp(-iπ/4)
FACTOR_ROUNDINGS = 4.0  # of the roots and products in either part of the factor


def by_weber_factor(solve: Solver, points: Points) -> Approximation:
    derivative = bool(points.form.derivative)
    result = at_multiple(solve, Points(1j * points.a, points.z), EIGHTH_TURN, derivative)
    take_real_part(points.a, derivative, result.columns(), precision_of(result))
    return result


@formula
def amplitude(a: Number, precision: Precision) -> Scaled:
    """Return √(2k) exp(πa/4), in terms of q = exp(-π|a|) so that nothing cancels."""
    root, exponent, error = exp(scaled_by(pi() * abs(a), -0.25), 0.0, precision)
    square = scaled_by(root * root, power_of_two(2.0 * exponent))
    q = square * square
    rest = sqrt(2.0 / (sqrt(q * q + 1.0) + where(a < 0.0, q, 1.0)))
    return times((root, exponent, error), rest, 2.0 * error + FACTOR_ROUNDINGS * roundoff(precision))


@routine
def phase(a: Number, derivative: bool, precision: Precision) -> Scaled:
    """Return exp(iρ), times exp(-iπ/4) for the derivative."""
    reciprocal, _, error = normalized(reciprocal_gamma(widened(times_i(a) + 0.5), precision))
    # Stirling's leading terms give φ to within 0.1, and so tell which root of exp(iφ) is meant.
    rough_turns = widened(a) * (scaled_by(log(widened(a) * a + 0.25, DOUBLE), 0.5) - 1.0) / pi()
    remainder = conj(reciprocal * cispi(rough_turns, precision)) / sqrt(squared_modulus(reciprocal))
    turn = cispi(scaled_by(rough_turns, 0.5) + (-0.125 if derivative else 0.125), precision)
    error = error + FACTOR_ROUNDINGS * roundoff(precision) + abs(high(rough_turns)) * roundoff(DOUBLE_DOUBLE)
    return turn * sqrt(remainder), 0.0, error


@kernel
def take_real_part(a: Array, derivative: bool, values: Columns, precision: Precision) -> None:
    for start in range(0, len(a), LANES):
        at = lanes_from(start, len(a))
        whole, exponent, error = normalized(
            product(load(values, at, precision), phase(a[at], derivative, precision), precision)
        )
        error = error * abs(high(whole)) / abs(high(whole.real))
        part = whole.real, exponent, where(error >= 0.0, error, math.inf)
        store(values, at, product(part, amplitude(a[at], precision), precision), precision)
