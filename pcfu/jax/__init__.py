"""The five functions for JAX. They run on the host, under `jit`, `vmap` and both modes of differentiation."""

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
from .primitive import apply

__all__ = ["D", "H", "U", "V", "W"]


def U(a: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.U` in the precision of the input. For real input, the logarithm of a negative value is NaN."""
    return _called(Request("U", scale, log), a, z)


def D(v: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.D`, as `U` does."""
    return _called(Request("D", scale, log), v, z)


def V(a: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.V`, as `U` does."""
    return _called(Request("V", scale, log), a, z)


def W(a: Any, x: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.W`, as `U` does. It has no derivative in the order."""
    return _called(Request("W", scale, log), a, x)


def H(v: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.H`, as `U` does."""
    return _called(Request("H", scale, log), v, z)


def _called(request: Request, order: Any, z: Any) -> jax.Array:
    if isinstance(request.scale, jax.core.Tracer) or isinstance(request.log, jax.core.Tracer):
        raise TypeError(
            'scale and log must be plain values: give jit static_argnames=("scale", "log")'
        )
    function = function_named(request.name)
    form = function.form(False, request.scale, request.log)
    order, z = _as_jax_array(order), _as_jax_array(z)
    kind = jnp.promote_types(jnp.result_type(order, z, float), jnp.float32)
    if function.real_only and jnp.issubdtype(kind, jnp.complexfloating):
        raise TypeError(f"{request.name} takes only real numbers")
    order, z = jnp.broadcast_arrays(order.astype(kind), z.astype(kind))
    return apply(request._replace(scale=form.scale, log=form.log), order, _placed_like(z, order))


def _as_jax_array(given: Any) -> jax.Array:
    if (
        isinstance(given, np.ndarray) and not given.dtype.isnative
    ):  # JAX has only this machine's byte order
        given = given.astype(given.dtype.newbyteorder())
    return jnp.asarray(given)


def _placed_like(z: jax.Array, order: jax.Array) -> jax.Array:
    """Return z, marked as differing between the devices of a `shard_map` wherever the order does.

    The result of the primitive has the type of z. A selection has both operands' marks, and changes no bit.
    """
    return jax.lax.select(np.True_, z, jax.lax.stop_gradient(order))
