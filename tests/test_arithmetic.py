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


@kernel
def tabulate(x, precision):
    """Return the mantissas (two doubles), exponents and errors of exp, 1/gamma, log, sqrt and 1/x."""
    leading, trailing = np.zeros((5, len(x)), np.complex128), np.zeros((5, len(x)), np.complex128)
    exponent, error = np.zeros((5, len(x))), np.zeros((5, len(x)))
    for start in range(0, len(x), LANES):
        at = lanes_from(start, len(x))
        wide = widened(x[at])
        for row, value in enumerate((exp(wide, 0.0, precision), reciprocal_gamma(wide, precision))):
            leading[row][at], trailing[row][at] = high(value[0]), low(value[0])
            exponent[row][at], error[row][at] = value[1], value[2]
        for row, plain in enumerate((log(wide, precision), sqrt(wide), 1.0 / wide)):
            leading[2 + row][at], trailing[2 + row][at] = high(plain), low(plain)
        error[2][at] = log_error(precision)
    return leading, trailing, exponent, error


@pytest.mark.parametrize("precision", [DOUBLE, DOUBLE_DOUBLE], ids=["double", "double-double"])
def test_functions_stay_within_their_errors(precision):
    rng = np.random.default_rng(1)
    x = 10 ** rng.uniform(-3, 3, 403) * np.exp(2j * np.pi * rng.random(403))
    x = np.concatenate([x, -np.arange(1.0, 20.0) + 2e-15, [-3 + 1e-200j, 1e4, 2j, -2j]])
    leading, trailing, exponent, error = tabulate(x, precision)
    for i, point in enumerate(map(mp.mpc, x)):
        got = [
            (mp.mpc(leading[k, i]) + mp.mpc(trailing[k, i])) * mp.mpf(2) ** exponent[k, i]
            for k in range(5)
        ]
        assert abs(got[0] / mp.exp(point) - 1) <= error[0, i] < 1e5 * precision[-1]
        assert abs(got[1] * mp.gamma(point) - 1) <= error[1, i] < 1e6 * precision[-1]
        assert abs(got[2] - mp.log(point)) <= error[2, i] + abs(got[2]) * DOUBLE_DOUBLE[-1]
        assert abs(got[3] / mp.sqrt(point) - 1) <= 2 * DOUBLE_DOUBLE[-1]
        assert abs(got[4] * point - 1) <= DOUBLE_DOUBLE[-1]


def test_reciprocal_gamma_vanishes_exactly_at_the_poles():
    assert not tabulate(-np.arange(0.0, 40.0) + 0j, DOUBLE)[0][1].any()
