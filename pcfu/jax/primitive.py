"""One JAX primitive for all functions and all their derivatives.

A `custom_jvp` around a callback would be shorter. But JAX drops such a rule when it differentiates a loop, and a second
derivative then meets the bare callback.
"""

from functools import partial
from inspect import signature
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from ..core.family import function_named
from .host import Request, compute

# Its two operands, the order and z, have one shape and one type.
_PRIMITIVE = Primitive("pcfu")


def apply(request: Request, order: jax.Array, z: jax.Array) -> jax.Array:
    return jnp.asarray(_PRIMITIVE.bind(order, z, request=request))


def _evaluate_now(order: jax.Array, z: jax.Array, *, request: Request) -> jax.Array:
    values = compute(request, order, z)
    is_placed = getattr(z, "committed", False)  # on devices that the user has chosen
    return jnp.asarray(jax.device_put(values, z.sharding if is_placed else None))


def _call_back(order: jax.Array, z: jax.Array, *, request: Request) -> Any:
    return jax.pure_callback(
        partial(compute, request), jax.ShapeDtypeStruct(z.shape, z.dtype), order, z
    )


def _result_type(order: Any, z: Any, *, request: Request) -> Any:
    return z.update(weak_type=False)


def _batched(operands: Any, axes: Any, *, request: Request) -> tuple[jax.Array, int]:
    size = next(
        operand.shape[axis]
        for operand, axis in zip(operands, axes, strict=True)
        if axis is not None
    )
    order, z = (
        batching.bdim_at_front(operand, axis, size)
        for operand, axis in zip(operands, axes, strict=True)
    )
    return apply(request, order, z), 0


def _with_tangent(operands: Any, tangents: Any, *, request: Request) -> tuple[jax.Array, jax.Array]:
    order_tangent, z_tangent = tangents
    moves_order = not isinstance(order_tangent, ad.Zero)
    if lacking := _lacking(request, moves_order):
        raise NotImplementedError(
            f"pcfu has no {lacking}. To hold the order fixed, use jax.lax.stop_gradient"
        )
    value = apply(request, *operands)
    terms = []
    if moves_order:
        terms.append(apply(request._replace(in_order=True), *operands) * order_tangent)
    if not isinstance(z_tangent, ad.Zero):
        terms.append(apply(request._replace(in_z=request.in_z + 1), *operands) * z_tangent)
    return value, sum(terms[1:], terms[0]) if terms else jnp.zeros_like(value)


def _lacking(request: Request, moves_order: bool) -> str:
    """Name the next derivative if pcfu lacks it, and else return an empty string."""
    if moves_order and function_named(request.name).real_only:
        return f"derivative of {request.name} in the order"
    if moves_order and request.in_order:
        return f"second derivative of {request.name} in the order"
    if request.in_order or (moves_order and request.in_z):
        return f"mixed derivative of {request.name}, in both the order and the argument"
    return ""


_PRIMITIVE.def_impl(_evaluate_now)
_PRIMITIVE.def_abstract_eval(_result_type)
# On a TPU each callback needs a channel of its own. Earlier releases of JAX cache no lowering, and lack this keyword.
_UNCACHED: dict[str, Any] = (
    {"cacheable": False} if "cacheable" in signature(mlir.register_lowering).parameters else {}
)
mlir.register_lowering(_PRIMITIVE, mlir.lower_fun(_call_back, multiple_results=False), **_UNCACHED)
batching.primitive_batchers[_PRIMITIVE] = _batched
ad.primitive_jvps[_PRIMITIVE] = _with_tangent
