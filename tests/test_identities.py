import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pcfu

GRID = 1024  # so that a ± 1 is exact
reals = st.integers(-20 * GRID, 20 * GRID).map(lambda n: n / GRID)
complexes = st.builds(complex, reals, reals)
orders = reals | complexes


def assert_sums_to_zero(*terms):
    assert abs(sum(terms)) <= 3e-13 * max(map(abs, terms))


@given(orders, complexes)
def test_recurrence(a, z):
    assert_sums_to_zero(z * pcfu.U(a, z), -pcfu.U(a - 1, z), (a + 0.5) * pcfu.U(a + 1, z))


@given(orders, complexes, st.sampled_from([pcfu.U, pcfu.D, pcfu.V]))
def test_conjugation(a, z, function):
    assert function(np.conj(a), np.conj(z)) == pytest.approx(
        np.conj(function(a, z)), rel=2e-13, abs=0
    )


@given(orders, complexes)
def test_wronskian_of_u_and_v(a, z):
    first = pcfu.U(a, z) * pcfu.V(a, z, derivative=True)
    second = pcfu.U(a, z, derivative=True) * pcfu.V(a, z)
    assert_sums_to_zero(first, -second, -math.sqrt(2 / math.pi))


@given(orders, complexes)
def test_wronskian_of_u_and_its_mirror_image(a, z):
    first = pcfu.U(a, z) * pcfu.U(a, -z, derivative=True)
    second = pcfu.U(a, z, derivative=True) * pcfu.U(a, -z)
    assert_sums_to_zero(first, second, math.sqrt(2 * math.pi) * complex(mpmath.rgamma(a + 0.5)))


@given(st.integers(0, 25), reals)
def test_hermite_polynomials(n, x):
    exact = sum(
        (-1) ** k
        * Fraction(math.factorial(n), math.factorial(k) * math.factorial(n - 2 * k) * 2**k)
        * Fraction(x) ** (n - 2 * k)
        for k in range(n // 2 + 1)
    )
    assert pcfu.D(n, x, scale=1) == pytest.approx(float(exact), rel=1e-13, abs=0)


@given(reals)
def test_complementary_error_function(x):
    with mpmath.workdps(40):
        exact = mpmath.sqrt(mpmath.pi / 2) * mpmath.exp(x * x / 4) * mpmath.erfc(x / mpmath.sqrt(2))
    assert pcfu.U(0.5, x) == pytest.approx(float(exact), rel=1e-13, abs=0)


@given(reals, reals)
def test_wronskian_of_w_and_its_mirror_image(a, x):
    assert_sums_to_zero(
        pcfu.W(a, x) * pcfu.W(a, -x, derivative=True),
        pcfu.W(a, x, derivative=True) * pcfu.W(a, -x),
        1,
    )


@given(orders, complexes.map(lambda z: z / 2))
def test_recurrence_of_the_hermite_function(v, z):
    assert_sums_to_zero(pcfu.H(v + 1, z), -2 * z * pcfu.H(v, z), 2 * v * pcfu.H(v - 1, z))
