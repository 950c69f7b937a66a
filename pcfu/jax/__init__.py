"""The five functions for JAX. They run on the host, under `jit`, `vmap` and both modes of differentiation."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("pcfu.jax needs JAX: pip install 'pcfu[jax]'", name=error.name) from error

from ..contracts import DEFAULT_RTOL, Array
from ..core.family import function_named
from ..core.misses import warn_once_a_kind
from .derivatives import AtPoints, in_argument, in_order

__all__ = ["D", "H", "U", "V", "W"]

SINGLE_RTOL = 1e-9  # far enough below a single's spacing that its rounding is all of the error

# JAX's threads flush subnormal numbers to zero, which our error bounds do not allow for. A thread inherits that
# setting, so this one starts now.
_HOST = ThreadPoolExecutor(1, "pcfu-jax")
_HOST.submit(int).result()


class _Wanted(NamedTuple):
    name: str
    scale: int
    log: bool
    in_z: int = 0  # how often it is differentiated
    in_order: bool = False


def U(a: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.U` in the precision of the input. For real input, the logarithm of a negative value is NaN."""
    return _called(_Wanted("U", scale, log), a, z)


def D(v: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.D`, as `U` does."""
    return _called(_Wanted("D", scale, log), v, z)


def V(a: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.V`, as `U` does."""
    return _called(_Wanted("V", scale, log), a, z)


def W(a: Any, x: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.W`, as `U` does. It has no derivative in the order."""
    return _called(_Wanted("W", scale, log), a, x)


def H(v: Any, z: Any, scale: int = 0, log: bool = False) -> jax.Array:
    """Return `pcfu.H`, as `U` does."""
    return _called(_Wanted("H", scale, log), v, z)


def _called(wanted: _Wanted, order: Any, z: Any) -> jax.Array:
    if isinstance(wanted.scale, jax.core.Tracer) or isinstance(wanted.log, jax.core.Tracer):
        raise TypeError('scale and log must be plain values: give jit static_argnames=("scale", "log")')
    function, order, z = function_named(wanted.name), jnp.asarray(order), jnp.asarray(z)
    form = function.form(False, wanted.scale, wanted.log)
    kind = jnp.promote_types(jnp.result_type(order, z, float), jnp.float32)
    if function.real_only and jnp.issubdtype(kind, jnp.complexfloating):
        raise TypeError(f"{wanted.name} takes only real numbers")
    operands = jnp.broadcast_arrays(order.astype(kind), z.astype(kind))
    return jnp.asarray(_differentiable(wanted._replace(scale=form.scale, log=form.log), *operands))


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _differentiable(wanted: _Wanted, order: jax.Array, z: jax.Array) -> Any:
    if isinstance(order, jax.core.Tracer) or isinstance(z, jax.core.Tracer):
        like = jax.ShapeDtypeStruct(z.shape, z.dtype)
        return jax.pure_callback(partial(_called_back, wanted), like, order, z, vmap_method="broadcast_all")
    return jnp.asarray(_on_host(wanted, order, z))


def _with_tangent(wanted: _Wanted, operands: Any, tangents: Any) -> tuple[Any, Any]:
    moves_order, moves_z = (not isinstance(each, jax.custom_derivatives.SymbolicZero) for each in tangents)
    if lacking := _lacking(wanted, moves_order):
        raise NotImplementedError(f"pcfu has no {lacking}. To hold the order fixed, use jax.lax.stop_gradient")
    value = _differentiable(wanted, *operands)
    slopes = [(wanted._replace(in_order=True), tangents[0])] * moves_order
    slopes += [(wanted._replace(in_z=wanted.in_z + 1), tangents[1])] * moves_z
    terms = [_differentiable(slope, *operands) * tangent for slope, tangent in slopes]
    return value, sum(terms[1:], terms[0]) if terms else jnp.zeros_like(value)


_differentiable.defjvp(_with_tangent, symbolic_zeros=True)


def _lacking(wanted: _Wanted, moves_order: bool) -> str:
    if moves_order and function_named(wanted.name).real_only:
        return f"derivative of {wanted.name} in the order"
    if moves_order and wanted.in_order:
        return f"second derivative of {wanted.name} in the order"
    if wanted.in_order or (moves_order and wanted.in_z):
        return f"mixed derivative of {wanted.name}, in both the order and the argument"
    return ""


def _called_back(wanted: _Wanted, order: Any, z: Any) -> Array:
    return _HOST.submit(_on_host, wanted, np.asarray(order), np.asarray(z)).result()


def _on_host(wanted: _Wanted, order: Any, z: Any) -> Array:
    kind, double = np.dtype(z.dtype), np.promote_types(z.dtype, np.float64)
    rtol = DEFAULT_RTOL if kind == double else SINGLE_RTOL
    at = AtPoints(wanted.name, wanted.scale, np.asarray(order, double).ravel(), np.asarray(z, double).ravel(), rtol)
    found = in_order(at, wanted.log) if wanted.in_order else in_argument(at, wanted.in_z, wanted.log)
    if found.dtype != double:
        _warn(at, found.imag != 0, "are negative, so their real logarithm is NaN", "Pass complex numbers")
        found = np.where(found.imag != 0, np.nan, found.real)
    if kind != double:
        size, limits = np.maximum(abs(found.real), abs(found.imag)), np.finfo(kind)
        is_lost = np.isfinite(size) & (size > 0) & ((size > limits.max) | (size < limits.tiny))
        _warn(at, is_lost, "overflow or underflow in single precision", "Try log=True, scale=±1 or jax_enable_x64")
    with np.errstate(over="ignore", under="ignore"):
        return found.astype(kind).reshape(z.shape)


def _warn(at: AtPoints, failed: Array, what: str, advice: str) -> None:
    if failed.any():
        first = f"{at.name}({at.order[failed][0]}, {at.z[failed][0]})"
        warn_once_a_kind(f"{failed.sum()} of {failed.size} values {what}. The first is {first}. {advice}.", [what])
