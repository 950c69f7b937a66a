"""What runs on the host, in NumPy, when JAX needs a function or one of its derivatives."""

from typing import NamedTuple

import jax
import numpy as np

from ..contracts import DEFAULT_RTOL, Array
from ..core.warning import warn_once_per_kind
from .derivatives import ScaledFunction, differentiate_in_order, differentiate_in_z
from .subnormals import gradual_underflow

SINGLE_RTOL = 1e-9  # far enough below a single's spacing that its rounding is all of the error


class Request(NamedTuple):
    """What to compute: exp(scale z²/4) times a function, perhaps its logarithm, differentiated."""

    name: str  # of the function
    scale: int
    log: bool
    in_z: int = 0  # how often it is differentiated in z
    in_order: bool = False  # whether it is differentiated in the order instead


@gradual_underflow()
def compute(request: Request, order: jax.Array, z: jax.Array) -> Array:
    """Work in doubles, and return the shape and the type of the input."""
    dtype = np.dtype(z.dtype)
    double_dtype = np.promote_types(dtype, np.float64)  # float64 or complex128
    is_single = dtype != double_dtype
    function = ScaledFunction(
        name=request.name,
        scale=request.scale,
        order=np.asarray(order, double_dtype).ravel(),
        z=np.asarray(z, double_dtype).ravel(),
        rtol=SINGLE_RTOL if is_single else DEFAULT_RTOL,
    )
    if request.in_order:
        values = differentiate_in_order(function, request.log)
    else:
        values = differentiate_in_z(function, request.in_z, request.log)

    if values.dtype != double_dtype:  # real input has given a complex logarithm
        values = _keep_real_logarithms(function, values)
    if is_single:
        _warn_of_range(function, values)
    with np.errstate(over="ignore", under="ignore"):
        return values.astype(dtype).reshape(z.shape)


def _keep_real_logarithms(function: ScaledFunction, logarithms: Array) -> Array:
    """Return NaN for those of negative values. JAX has fixed the result's type beforehand."""
    is_negative = logarithms.imag != 0
    _warn(
        function,
        is_negative,
        problem="are negative, so their real logarithm is NaN",
        advice="Pass complex numbers",
    )
    return np.where(is_negative, np.nan, logarithms.real)


def _warn_of_range(function: ScaledFunction, values: Array) -> None:
    """Warn of values that a double holds, but a single does not."""
    size = np.maximum(abs(values.real), abs(values.imag))
    limits = np.finfo(np.float32)
    overflows = np.isfinite(size) & (size > limits.max)
    underflows = (size > 0) & (size < limits.tiny)
    _warn(
        function,
        overflows | underflows,
        problem="overflow or underflow in single precision",
        advice="Try log=True, scale=±1 or jax_enable_x64",
    )


def _warn(function: ScaledFunction, is_affected: Array, problem: str, advice: str) -> None:
    if not is_affected.any():
        return
    order = function.order[is_affected][0]
    z = function.z[is_affected][0]
    text = (
        f"{is_affected.sum()} of {is_affected.size} values {problem}. "
        f"The first is {function.name}({order}, {z}). {advice}."
    )
    warn_once_per_kind(text, [problem])
