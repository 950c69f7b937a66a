"""One JAX primitive for all functions and all their derivatives.

Its operands are the order and z, which have one shape and one type. Its parameter is a `Request`.
Its derivative is the primitive again with another request, and so it can be differentiated anew.

A `custom_jvp` around a callback would be shorter. But JAX drops such a rule when it differentiates
a loop, and a second derivative then meets the bare callback.
"""

from collections.abc import Sequence
from functools import partial
from inspect import signature

import jax
import jax.numpy as jnp
from jax.core import ShapedArray
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from ..core.family import function_named
from .host import Request, compute

_PRIMITIVE = Primitive("pcfu")


def bind(request: Request, order: jax.Array, z: jax.Array) -> jax.Array:
    """Apply the primitive. JAX then uses whichever of the rules below fits the context."""
    return jnp.asarray(_PRIMITIVE.bind(order, z, request=request))


def _eager_rule(order: jax.Array, z: jax.Array, *, request: Request) -> jax.Array:
    """Compute at once, outside `jit`. The result lies on the devices that the user chose for z."""
    values = compute(request, order, z)
    is_committed = getattr(z, "committed", False)
    sharding = z.sharding if is_committed else None
    return jnp.asarray(jax.device_put(values, sharding))


def _type_rule(order: ShapedArray, z: ShapedArray, *, request: Request) -> ShapedArray:
    """Return the shape and the type of the result, which are those of z."""
    result: ShapedArray = z.update(weak_type=False)
    return result


def _lowering_rule(order: jax.Array, z: jax.Array, *, request: Request) -> jax.Array:
    """Under `jit`, have the compiled program call back to the host."""
    result_type = jax.ShapeDtypeStruct(z.shape, z.dtype)
    values: jax.Array = jax.pure_callback(partial(compute, request), result_type, order, z)
    return values


def _batching_rule(
    operands: Sequence[jax.Array], axes: Sequence[int | None], *, request: Request
) -> tuple[jax.Array, int]:
    """Under `vmap`, give both operands the batch as their first axis. The result has it there too.

    `axes` says where each operand has the batch now, or is None for one that lacks it.
    """
    batch_size = next(
        operand.shape[axis]
        for operand, axis in zip(operands, axes, strict=True)
        if axis is not None
    )
    order, z = operands
    order_axis, z_axis = axes
    order = batching.bdim_at_front(order, order_axis, batch_size)
    z = batching.bdim_at_front(z, z_axis, batch_size)
    return bind(request, order, z), 0


def _jvp_rule(
    operands: Sequence[jax.Array], tangents: Sequence[jax.Array | ad.Zero], *, request: Request
) -> tuple[jax.Array, jax.Array]:
    """Return f and its tangent ∂f/∂a da + ∂f/∂z dz. JAX derives the reverse mode from this.

    An operand that is held fixed has the tangent `ad.Zero`, and its derivative is not computed.
    """
    order, z = operands
    order_tangent, z_tangent = tangents
    missing = _name_missing_derivative(request, order_varies=not isinstance(order_tangent, ad.Zero))
    if missing:
        raise NotImplementedError(
            f"pcfu has no {missing}. To hold the order fixed, use jax.lax.stop_gradient"
        )

    value = bind(request, order, z)
    terms = []
    if not isinstance(order_tangent, ad.Zero):
        derivative = bind(request._replace(in_order=True), order, z)
        terms.append(derivative * order_tangent)
    if not isinstance(z_tangent, ad.Zero):
        derivative = bind(request._replace(in_z=request.in_z + 1), order, z)
        terms.append(derivative * z_tangent)
    if not terms:
        return value, jnp.zeros_like(value)
    return value, sum(terms[1:], start=terms[0])


def _name_missing_derivative(request: Request, order_varies: bool) -> str | None:
    """Name the derivative that differentiating `request` once more needs, if pcfu lacks it."""
    if order_varies and function_named(request.name).real_only:
        return f"derivative of {request.name} in the order"
    if order_varies and request.in_order:
        return f"second derivative of {request.name} in the order"
    if request.in_order or (order_varies and request.in_z > 0):
        return f"mixed derivative of {request.name}, in both the order and the argument"
    return None


def _register_rules() -> None:
    _PRIMITIVE.def_impl(_eager_rule)
    _PRIMITIVE.def_abstract_eval(_type_rule)
    batching.primitive_batchers[_PRIMITIVE] = _batching_rule
    ad.primitive_jvps[_PRIMITIVE] = _jvp_rule

    # On a TPU each callback needs a channel of its own, so the lowering must not be cached.
    # Earlier releases of JAX cache no lowering, and lack the keyword.
    lowering = mlir.lower_fun(_lowering_rule, multiple_results=False)
    if "cacheable" in signature(mlir.register_lowering).parameters:
        mlir.register_lowering(_PRIMITIVE, lowering, cacheable=False)
    else:
        mlir.register_lowering(_PRIMITIVE, lowering)


_register_rules()
