import mpmath
import numpy as np
import pytest
import scipy.special

from pcfu import compat


@pytest.mark.parametrize("name", ["pbdv", "pbvv"])
def test_conventions_are_scipys_where_scipy_is_right(name):
    v, x = np.array([[-2.3], [-1.0], [0.0], [0.3], [3.0]]), [-1.7, 0.4, 1.9]
    np.testing.assert_allclose(getattr(compat, name)(v, x), getattr(scipy.special, name)(v, x), rtol=1e-10)
    out = np.empty(3), np.empty(3)
    assert getattr(compat, name)(0.3, x, out=out)[1] is out[1]
    np.testing.assert_allclose(out, getattr(scipy.special, name)(0.3, x), rtol=1e-10)


@pytest.mark.parametrize("name", ["pbdv_seq", "pbvv_seq"])
@pytest.mark.parametrize("v", [-3, 0, 0.3, 1, 4.6])
def test_sequences(name, v):
    np.testing.assert_allclose(getattr(compat, name)(v, 0.7), getattr(scipy.special, name)(v, 0.7), rtol=1e-10)


@pytest.mark.parametrize(("n", "orders"), [(3, [0, 1, 2, 3]), (0, [0, 1]), (-1, [0, 1]), (-4, [0, -1, -2])])
def test_complex_sequence(n, orders):
    values, slopes = compat.pbdn_seq(n, 1 + 2j)
    assert values.shape == slopes.shape == scipy.special.pbdn_seq(n, 1 + 2j)[0].shape
    np.testing.assert_allclose(values, [complex(mpmath.pcfd(k, 1 + 2j)) for k in orders], rtol=1e-13)


@pytest.mark.parametrize("arguments", [(1.5, 1j), ([1], 1j), (np.nan, 1j), (1e12, 1j)])
def test_sequences_refuse_bad_orders(arguments):
    with pytest.raises(ValueError, match="must be"):
        compat.pbdn_seq(*arguments)


@pytest.mark.parametrize("name", ["pcfu", "pcfd", "pcfv"])
def test_mpmath_names(name):
    expected = [complex(getattr(mpmath, name)(a, 2 - 1j)) for a in (-3.2, 1 + 2j)]
    np.testing.assert_allclose(getattr(compat, name)([-3.2, 1 + 2j], 2 - 1j), expected, rtol=1e-13)
