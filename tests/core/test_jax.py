from functools import partial

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest

import pcfu
import pcfu.jax

TRUTHS = {"U": mpmath.pcfu, "D": mpmath.pcfd, "V": mpmath.pcfv, "W": mpmath.pcfw, "H": mpmath.hermite}


@pytest.fixture(autouse=True)
def doubles():
    jax.config.update("jax_enable_x64", True)
    with mpmath.workdps(50):
        yield
    jax.config.update("jax_enable_x64", False)


def assert_derivatives(name, a, z, scale, log):
    def truth(a, z):
        value = mpmath.exp(scale * z * z / 4) * TRUTHS[name](a, z)
        return mpmath.log(value) if log else value

    f = partial(getattr(pcfu.jax, name), scale=scale, log=log)
    if name != "W":
        assert jax.grad(f)(a, z) == pytest.approx(float(mpmath.diff(truth, (a, z), (1, 0))), rel=1e-12, abs=0)
    for n, mode in enumerate((jax.grad, jax.jacfwd, jax.grad, None)):
        assert f(a, z) == pytest.approx(float(mpmath.diff(truth, (a, z), (0, n))), rel=1e-12, abs=0)
        f = mode and mode(f, 1)


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize(("scale", "log"), [(0, False), (1, False), (-1, False), (1, True)])
def test_derivatives_in_both_modes(name, scale, log):
    assert_derivatives(name, 0.7, 1.3, scale, log)


@pytest.mark.parametrize(("z", "scale", "log"), [(3000.0, 1, False), (-3000.0, -1, False), (3000.0, 0, True)])
def test_derivatives_where_the_value_overflows(z, scale, log):
    assert_derivatives("D", -1.7, z, scale, log)


def test_jit_and_vmap_change_no_bit():
    a, z = np.array([-2.3, 1.0, 3.0]), np.array([1 + 2j, -4.0, 1e-305j, 53.5])
    batched = jax.jit(jax.vmap(partial(pcfu.jax.D, log=True), (0, None)))
    np.testing.assert_array_equal(batched(a, z), pcfu.D(a[:, None], z, log=True))
    _, tangent = jax.jit(lambda *given: jax.jvp(pcfu.jax.U, given, (1.0, 2j)))(1.5, 1 + 1j)
    slopes = [pcfu.U(1.5, 1 + 1j, derivative=which) for which in ("order", True)]
    assert tangent == pytest.approx(slopes[0] + 2j * slopes[1], rel=1e-14)


@pytest.mark.parametrize(
    ("f", "lacking"),
    [
        (jax.grad(pcfu.jax.W), "derivative of W in the order"),
        (jax.grad(jax.grad(pcfu.jax.U)), "second derivative"),
        (jax.grad(jax.grad(pcfu.jax.U, 1)), "mixed"),
        (jax.jacfwd(jax.grad(pcfu.jax.U), 1), "mixed"),
    ],
)
def test_a_derivative_that_pcfu_lacks_raises(f, lacking):
    with pytest.raises(NotImplementedError, match=lacking):
        f(1.0, 2.0)


def test_single_precision():
    jax.config.update("jax_enable_x64", False)
    value, slope = jax.jit(jax.value_and_grad(pcfu.jax.V, 1))(2, 1.5)
    assert value.dtype == slope.dtype == jnp.float32
    assert value == np.float32(mpmath.pcfv(2, 1.5))
    with pytest.warns(pcfu.AccuracyWarning, match="single precision"):
        jax.jit(pcfu.jax.V)(2, 30.0).block_until_ready()


def test_an_inaccurate_value_warns_under_jit():
    with pytest.warns(pcfu.AccuracyWarning, match="OVERFLOW"):
        jax.jit(pcfu.jax.U)(1.0, -100.0).block_until_ready()
    with pytest.warns(pcfu.AccuracyWarning, match="negative"):
        assert np.isnan(jax.jit(partial(pcfu.jax.D, log=True))(3.0, 1.0))
