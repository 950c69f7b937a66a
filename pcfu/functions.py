"""The public functions. They broadcast like ufuncs, and share the keywords that `U` describes."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .contracts import Method, Strategy
from .core.evaluation import Call
from .result import Result

DEFAULT_STRATEGY = "adaptive"
DEFAULT_RTOL = 1e-13
Methods = Sequence[str | Method] | None


def U(
    a: ArrayLike,
    z: ArrayLike,
    *,
    derivative: bool = False,
    scale: int = 0,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: Methods = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Any:
    """Return the parabolic cylinder function U(a, z) of DLMF 12.2, for real or complex a and z.

    Args:
        a: The order.
        z: The argument.
        derivative: Return d/dz instead.
        scale: 1 or -1 multiplies the result by exp(scale * z**2 / 4), without overflow.
        strategy: A name or an object that chooses among the methods.
        methods: Names or objects for the strategy to choose from. One entry runs that method alone.
        rtol: The relative error to meet. One AccuracyWarning tells of all points that miss it.
        workers: The number of threads, -1 for all cores. It never changes a result.

    Returns:
        float64 for real input, complex128 otherwise.
    """
    return Call("U", derivative, scale, strategy, methods, rtol, workers).values(a, z)


def D(
    v: ArrayLike,
    z: ArrayLike,
    *,
    derivative: bool = False,
    scale: int = 0,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: Methods = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Any:
    """Return D_v(z) = U(-v - 1/2, z), with the order carried exactly. The keywords are those of `U`."""
    return Call("D", derivative, scale, strategy, methods, rtol, workers).values(v, z)


def V(
    a: ArrayLike,
    z: ArrayLike,
    *,
    derivative: bool = False,
    scale: int = 0,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: Methods = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Any:
    """Return the second solution V(a, z) of DLMF 12.2. The keywords are those of `U`."""
    return Call("V", derivative, scale, strategy, methods, rtol, workers).values(a, z)


def log_U(
    a: ArrayLike,
    z: ArrayLike,
    *,
    derivative: bool = False,
    scale: int = 0,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: Methods = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Any:
    """Return the principal logarithm of what `U` returns. For real input it is complex only if it has to be."""
    return Call("log_U", derivative, scale, strategy, methods, rtol, workers).values(a, z)


def evaluate(
    a: ArrayLike,
    z: ArrayLike,
    *,
    function: str = "U",
    derivative: bool = False,
    scale: int = 0,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: Methods = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Result:
    """Return "U", "D", "V" or "log_U" with the error, method and status of each point, in place of a warning."""
    return Call(function, derivative, scale, strategy, methods, rtol, workers).result(a, z)
