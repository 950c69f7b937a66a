"""What runs on the host, in NumPy, when JAX needs a function or one of its derivatives."""

from typing import Any, NamedTuple

import numpy as np

from ..contracts import DEFAULT_RTOL, Array
from ..core.warning import warn_once_per_kind
from .derivatives import AtPoints, in_argument, in_order
from .subnormals import gradual_underflow

SINGLE_RTOL = 1e-9  # far enough below a single's spacing that its rounding is all of the error


class Request(NamedTuple):
    name: str
    scale: int
    log: bool
    in_z: int = 0  # how often it is differentiated
    in_order: bool = False


@gradual_underflow()
def compute(request: Request, order: Any, z: Any) -> Array:
    """Work in doubles, and return the type of the input."""
    kind = np.dtype(z.dtype)
    double = np.promote_types(kind, np.float64)
    rtol = DEFAULT_RTOL if kind == double else SINGLE_RTOL
    at = AtPoints(
        request.name,
        request.scale,
        np.asarray(order, double).ravel(),
        np.asarray(z, double).ravel(),
        rtol,
    )
    found = (
        in_order(at, request.log)
        if request.in_order
        else in_argument(at, request.in_z, request.log)
    )
    if found.dtype != double:
        _warn(
            at,
            found.imag != 0,
            "are negative, so their real logarithm is NaN",
            "Pass complex numbers",
        )
        found = np.where(found.imag != 0, np.nan, found.real)
    if kind != double:
        size = np.maximum(abs(found.real), abs(found.imag))
        limits = np.finfo(kind)
        is_lost = np.isfinite(size) & (size > 0) & ((size > limits.max) | (size < limits.tiny))
        _warn(
            at,
            is_lost,
            "overflow or underflow in single precision",
            "Try log=True, scale=±1 or jax_enable_x64",
        )
    with np.errstate(over="ignore", under="ignore"):
        return found.astype(kind).reshape(z.shape)


def _warn(at: AtPoints, failed: Array, what: str, advice: str) -> None:
    if failed.any():
        first = f"{at.name}({at.order[failed][0]}, {at.z[failed][0]})"
        warn_once_per_kind(
            f"{failed.sum()} of {failed.size} values {what}. The first is {first}. {advice}.",
            [what],
        )
