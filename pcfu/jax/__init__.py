"""The five functions for JAX. They work under `jit`, `vmap` and both modes of differentiation.

JAX does not compute them. It calls back into pcfu on the host, through these modules:

    primitive    tells JAX how to run, batch and differentiate the functions.
    host         is the callback, which computes in doubles and returns the type of the input.
    derivatives  has the mathematics of the derivatives.
    subnormals   undoes a floating-point setting of JAX's threads, for the time of the callback.
"""

from typing import Any

import numpy as np

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'pcfu.jax needs JAX: pip install "pcfu[jax]"', name=error.name
    ) from error

from ..core.family import function_named
from .host import Request
from .primitive import bind

__all__ = ["D", "H", "U", "V", "W"]

Operand = Any  # whatever `jnp.asarray` takes. Unlike `jax.typing.ArrayLike`, that includes lists.


def U(a: Operand, z: Operand, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.U` in the precision of the input.

    For real input, the logarithm of a negative value is NaN.
    """
    return _evaluate("U", a, z, scale, log)


def D(v: Operand, z: Operand, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.D`, as `U` does."""
    return _evaluate("D", v, z, scale, log)


def V(a: Operand, z: Operand, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.V`, as `U` does."""
    return _evaluate("V", a, z, scale, log)


def W(a: Operand, x: Operand, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.W`, as `U` does. It has no derivative in the order."""
    return _evaluate("W", a, x, scale, log)


def H(v: Operand, z: Operand, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.H`, as `U` does."""
    return _evaluate("H", v, z, scale, log)


def _evaluate(name: str, order: Operand, z: Operand, scale: int, log: bool) -> jax.Array:
    """Check the options, and give the primitive two operands of one shape and one type."""
    if isinstance(scale, jax.core.Tracer) or isinstance(log, jax.core.Tracer):
        raise TypeError(
            'scale and log must be plain values: give jit static_argnames=("scale", "log")'
        )
    function = function_named(name)
    form = function.form(derivative=False, scale=scale, log=log)  # which checks them

    order = _as_jax_array(order)
    z = _as_jax_array(z)
    floating_dtype = jnp.result_type(order, z, float)
    dtype = jnp.promote_types(floating_dtype, jnp.float32)  # at least single precision
    if function.real_only and jnp.issubdtype(dtype, jnp.complexfloating):
        raise TypeError(f"{name} takes only real numbers")
    order, z = jnp.broadcast_arrays(order.astype(dtype), z.astype(dtype))
    return bind(Request(name, form.scale, form.log), order, _vary_with(z, order))


def _as_jax_array(given: Operand) -> jax.Array:
    # JAX has only this machine's byte order.
    if isinstance(given, np.ndarray) and not given.dtype.isnative:
        given = given.astype(given.dtype.newbyteorder())
    return jnp.asarray(given)


def _vary_with(z: jax.Array, order: jax.Array) -> jax.Array:
    """Return z, marked as varying between the devices of a `shard_map` wherever the order does.

    The result of the primitive has the type of z, so z must carry the marks of both. A selection
    has the marks of both its operands. This one always selects z, and so changes no bit.
    """
    return jax.lax.select(np.True_, z, jax.lax.stop_gradient(order))
