"""p Ai(x) + q Ai'(x) for a double-double x, to a few roundings.

SciPy's Airy functions lose up to 5e-14, and would be handed a rounded argument. Here the Maclaurin series
(DLMF 9.4.1) is summed in double-double, and the asymptotic series (DLMF 9.7.5, 9.7.6) gets an exact exponent.
"""

import math

from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    EPSILON,
    Number,
    Scaled,
    constant,
    exact,
    exp,
    formula,
    high,
    like,
    roundoff,
    routine,
    scaled_by,
    sqrt,
    times,
    total,
)

ASYMPTOTIC_FROM = 9.0  # |x| at which the series cancels by, and the expansion is good to, exp(4|x|^1.5/3) = 4e15
MOST_TERMS = 60  # of either series; the Maclaurin series needs 42, and the expansion diverges after 36


@formula
def at_origin() -> tuple[Number, Number]:
    return constant(exact().airyai(0)), constant(exact().airyai(0, derivative=1))


@routine
def maclaurin(x: Number) -> tuple[complex, complex, float]:
    """Return Ai, Ai' and the absolute error of Ai's sum."""
    value_at_0, slope_at_0 = at_origin()
    square, even, odd = x * x, like(value_at_0, x), slope_at_0 * x
    value, slope, size = even + odd, like(slope_at_0, x), 1.0
    for k in range(3, 3 * MOST_TERMS, 3):
        even, odd = even * square * (like(1.0, x.real) / (k - 1)), odd * square * (like(1.0, x.real) / k)
        slope = slope + (even + odd)
        even, odd = even * x * (like(1.0, x.real) / k), odd * x * (like(1.0, x.real) / (k + 1))
        value, last = value + (even + odd), abs(high(even)) + abs(high(odd))
        size += last
        if last * k < size * roundoff(DOUBLE_DOUBLE) * abs(high(x)):
            break
    return high(value), high(slope), 2 * size * roundoff(DOUBLE_DOUBLE)


@routine
def exponential(eta: Number, p: complex, q: complex, p_error: float, q_error: float, uncertainty: float) -> Scaled:
    """Return exp(-η) (p Σ u_k/(-η)^k + q Σ v_k/(-η)^k)."""
    step, term, u_sum, v_sum = -1.0 / high(eta), 1 + 0j, 0j, 0j
    for k in range(1, MOST_TERMS):
        term *= step * ((6 * k - 5) * (6 * k - 1) / (72 * k))
        u_sum, v_sum = u_sum + term, v_sum - term * ((6 * k + 1) / (6 * k - 1))
        if abs(term) < EPSILON / 16 or k * abs(step) > 2:
            break
    # Next to a Stokes line the remainder exceeds the last term by √(πk/2).
    series_error = abs(term) * (1 + math.sqrt(2 * k)) + 3 * EPSILON
    value = p * (1 + u_sum) + q * (1 + v_sum)
    error = (p_error + q_error + (abs(p) + abs(q)) * series_error) / abs(value)
    return times(exp(-eta, uncertainty, DOUBLE), value, error + EPSILON)


@routine
def airy_sum(x: Number, p: complex, q: complex, p_error: float, q_error: float, uncertainty: float) -> Scaled:
    """The errors of p and q are absolute, as is `uncertainty`, that of η = (2/3) x^1.5."""
    rough = high(x)
    if abs(rough) < ASYMPTOTIC_FROM:
        ai, slope, sum_error = maclaurin(x)
        value = p * ai + q * slope
        error = abs(ai) * (p_error + 2 * EPSILON * abs(p)) + abs(slope) * (q_error + 2 * EPSILON * abs(q))
        sum_error += uncertainty * (abs(ai) + abs(slope))
        return value, 0.0, (error + sum_error * (abs(p) + 4 * abs(q))) / abs(value)
    root = sqrt(x)
    eta, quarter = scaled_by(x * root, 2.0) / 3.0, sqrt(high(root))
    p, q, p_error, q_error = p / quarter, -q * quarter, p_error / abs(quarter), q_error * abs(quarter)
    result = exponential(eta, p, q, p_error, q_error, uncertainty)
    if rough.real < -0.5 * abs(rough):  # past the Stokes line, |arg x| > 2π/3
        turn = -1j if rough.imag < 0 else 1j
        result = total(result, exponential(-eta, turn * p, -turn * q, p_error, q_error, uncertainty), DOUBLE)
    return times(result, 0.5 / math.sqrt(math.pi), 1.5 * EPSILON)
