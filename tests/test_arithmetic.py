import mpmath
import numpy as np
import pytest

from pcfu.arithmetic import (
    DOUBLE,
    DOUBLE_DOUBLE,
    LANES,
    exp,
    high,
    kernel,
    lanes_from,
    log,
    log_error,
    low,
    reciprocal_gamma,
    sqrt,
    widened,
)

mp = mpmath.MPContext()
mp.prec = 200


FUNCTIONS = 5
EXP, RECIPROCAL_GAMMA, LOG, SQRT, INVERSE = range(FUNCTIONS)  # the rows of `tabulate`


@kernel
def tabulate(x, precision):
    """Return the mantissas (two doubles), exponents and errors, with a row for each function."""
    shape = FUNCTIONS, len(x)
    leading = np.zeros(shape, np.complex128)
    trailing = np.zeros(shape, np.complex128)
    exponent = np.zeros(shape)
    error = np.zeros(shape)
    for start in range(0, len(x), LANES):
        at = lanes_from(start, len(x))
        wide = widened(x[at])
        scaled = exp(wide, 0.0, precision), reciprocal_gamma(wide, precision)
        for row, (mantissa, power, estimate) in enumerate(scaled, EXP):
            leading[row][at], trailing[row][at] = high(mantissa), low(mantissa)
            exponent[row][at] = power
            error[row][at] = estimate
        plain = log(wide, precision), sqrt(wide), 1.0 / wide
        for row, value in enumerate(plain, LOG):
            leading[row][at], trailing[row][at] = high(value), low(value)
        error[LOG][at] = log_error(precision)
    return leading, trailing, exponent, error


@pytest.mark.parametrize("precision", [DOUBLE, DOUBLE_DOUBLE], ids=["double", "double-double"])
def test_functions_stay_within_their_errors(precision):
    rng = np.random.default_rng(1)
    x = 10 ** rng.uniform(-3, 3, 403) * np.exp(2j * np.pi * rng.random(403))
    x = np.concatenate([x, -np.arange(1.0, 20.0) + 2e-15, [-3 + 1e-200j, 1e4, 2j, -2j]])
    leading, trailing, exponent, error = tabulate(x, precision)
    roundoff = precision[-1]
    wide_roundoff = DOUBLE_DOUBLE[-1]
    for i, point in enumerate(map(mp.mpc, x)):
        got = [
            (mp.mpc(leading[k, i]) + mp.mpc(trailing[k, i])) * mp.mpf(2) ** exponent[k, i]
            for k in range(FUNCTIONS)
        ]
        assert abs(got[EXP] / mp.exp(point) - 1) <= error[EXP, i] < 1e5 * roundoff
        gamma_error = abs(got[RECIPROCAL_GAMMA] * mp.gamma(point) - 1)
        assert gamma_error <= error[RECIPROCAL_GAMMA, i] < 1e6 * roundoff
        assert abs(got[LOG] - mp.log(point)) <= error[LOG, i] + abs(got[LOG]) * wide_roundoff
        assert abs(got[SQRT] / mp.sqrt(point) - 1) <= 2 * wide_roundoff
        assert abs(got[INVERSE] * point - 1) <= wide_roundoff


def test_reciprocal_gamma_vanishes_exactly_at_the_poles():
    poles = -np.arange(0.0, 40.0) + 0j
    leading, _, _, _ = tabulate(poles, DOUBLE)
    assert not leading[RECIPROCAL_GAMMA].any()
