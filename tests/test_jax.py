import os
from functools import partial

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax import lax

import pcfu
import pcfu.jax

TRUTHS = {
    "U": mpmath.pcfu,
    "D": mpmath.pcfd,
    "V": mpmath.pcfv,
    "W": mpmath.pcfw,
    "H": mpmath.hermite,
}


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
        assert jax.grad(f)(a, z) == pytest.approx(
            float(mpmath.diff(truth, (a, z), (1, 0))), rel=1e-12, abs=0
        )
    for n, mode in enumerate((jax.grad, jax.jacfwd, jax.grad, None)):
        assert f(a, z) == pytest.approx(float(mpmath.diff(truth, (a, z), (0, n))), rel=1e-12, abs=0)
        f = mode and mode(f, 1)


@pytest.mark.parametrize("name", TRUTHS)
@pytest.mark.parametrize(("scale", "log"), [(0, False), (1, False), (-1, False), (1, True)])
def test_derivatives_in_both_modes(name, scale, log):
    assert_derivatives(name, 0.7, 1.3, scale, log)


@pytest.mark.parametrize(
    ("z", "scale", "log"), [(3000.0, 1, False), (-3000.0, -1, False), (3000.0, 0, True)]
)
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


def in_scan(f):
    return lambda x: lax.scan(lambda carry, _: (f(carry), None), x, None, length=1)[0]


def in_map(f):
    return lambda x: lax.map(f, x[None])[0]


def in_loop(f):
    return lambda x: lax.fori_loop(0, 1, lambda _, carry: f(carry), x)


def in_branch(f):
    return lambda x: lax.cond(x > 0, f, lambda y: y, x)


def in_scan_as_a_constant(f):
    return lambda x: lax.scan(lambda carry, _: (carry + f(x), None), 0.0, None, length=1)[0]


@pytest.mark.parametrize(
    "within", [in_scan, in_map, in_loop, in_branch, in_scan_as_a_constant, jax.checkpoint, jax.jit]
)
def test_higher_derivatives_within_control_flow(within):
    f = within(partial(pcfu.jax.D, -1.5))
    second, third = (float(mpmath.diff(partial(mpmath.pcfd, -1.5), 1, n)) for n in (2, 3))
    x = jnp.array(1.0)
    assert jax.hessian(f)(x) == pytest.approx(second, rel=1e-13)
    assert jax.grad(jax.grad(jax.grad(f)))(x) == pytest.approx(third, rel=1e-13)


def test_gradients_through_a_shard_map(python):
    python(
        """
import jax, numpy as np, pcfu.jax
from jax.sharding import Mesh, PartitionSpec as P
jax.config.update("jax_enable_x64", True)
mesh = Mesh(np.array(jax.devices()), "i")
lines = np.array([-1.5, 0.3, 1, 2.2]), np.array([1, -2, 0.5, 3])
for sharded in ((True, True), (True, False), (False, True)):
    v, x = (line if is_sharded else line[0] for line, is_sharded in zip(lines, sharded))
    specs = tuple(P("i") if is_sharded else P() for is_sharded in sharded)
    f = jax.shard_map(pcfu.jax.D, mesh=mesh, in_specs=specs, out_specs=P("i"))
    slopes = jax.grad(lambda v, x: f(v, x).sum(), (0, 1))
    for found in (slopes(v, x), jax.jit(slopes)(v, x)):
        for slope, derivative, is_sharded in zip(found, ("order", True), sharded):
            expected = pcfu.D(v, x, derivative=derivative)
            if not is_sharded:
                expected = expected.sum()
            np.testing.assert_allclose(slope, expected, rtol=1e-13)
spread = jax.device_put(lines[1], jax.NamedSharding(mesh, P("i")))
assert pcfu.jax.D(1.0, spread).sharding == pcfu.jax.D(spread, 1.0).sharding == spread.sharding
""",
        XLA_FLAGS="--xla_force_host_platform_device_count=2",
    )


def test_subnormal_numbers_are_not_flushed_under_jit():
    a, z = np.array([1e-310, 1.0]), np.array([-54.0, 1e-310])
    np.testing.assert_array_equal(
        jax.jit(partial(pcfu.jax.D, log=True))(a + 0j, z + 0j), pcfu.D(a + 0j, z, log=True)
    )


CALL = "float(jax.jit(pcfu.jax.D)(0.0, 0.0))"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_after_the_import(python):
    python(f"""
import os, signal, jax, pcfu.jax
if not os.fork():
    signal.alarm(30)
    os._exit(int({CALL} != 1))
assert os.wait()[1] == 0
""")


def test_a_thread_that_outlives_the_main_one(python):
    code = f"""
import threading, jax, pcfu.jax
{CALL}
def work():
    threading.main_thread().join()
    print({CALL})
threading.Thread(target=work).start()
"""
    assert python(code) == "1.0\n"


def test_a_warning_points_to_the_caller():
    with pytest.warns(pcfu.AccuracyWarning) as caught:
        pcfu.jax.U(1.0, -100.0)
    assert caught[0].filename == __file__
