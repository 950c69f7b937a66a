"""The public functions. They broadcast like ufuncs, and share the keywords that `U` describes."""

from numpy.typing import ArrayLike

from .contracts import DEFAULT_RTOL, Derivative, MethodChoices, Strategy
from .core.family import function_named
from .core.inputs.operands import Output
from .internal import DEFAULT_STRATEGY, prepare_call
from .result import Result

__all__ = ["D", "H", "U", "V", "W", "evaluate", "function_named", "log_U"]


def U(
    a: ArrayLike,
    z: ArrayLike,
    *,
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return the parabolic cylinder function U(a, z) of DLMF 12.2, for real or complex a and z.

    Args:
        a: The order.
        z: The argument.
        derivative: True returns d/dz instead, and "order" the derivative in the order.
        scale: 1 or -1 multiplies the result by exp(scale * z**2 / 4), without overflow.
        log: Return the principal logarithm of the result. For real input it is complex only if it
            has to be.
        strategy: A name, a spec or an object that chooses among the methods.
        methods: Names, specs or objects for the strategy to choose from. One entry runs that
            method alone.
        rtol: The relative error to meet. One AccuracyWarning tells of all points that miss it.
        workers: The number of threads, -1 for all cores. It never changes a result.

    Returns:
        float64 for real input, complex128 otherwise.
    """
    call = prepare_call("U", derivative, scale, log, strategy, methods, rtol, workers)
    return call.evaluate(a, z)[0]


def D(
    v: ArrayLike,
    z: ArrayLike,
    *,
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return D_v(z) = U(-v - 1/2, z), with the order carried exactly. The keywords are `U`'s."""
    call = prepare_call("D", derivative, scale, log, strategy, methods, rtol, workers)
    return call.evaluate(v, z)[0]


def V(
    a: ArrayLike,
    z: ArrayLike,
    *,
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return the second solution V(a, z) of DLMF 12.2. The keywords are those of `U`."""
    call = prepare_call("V", derivative, scale, log, strategy, methods, rtol, workers)
    return call.evaluate(a, z)[0]


def W(
    a: ArrayLike,
    x: ArrayLike,
    *,
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return Weber's W(a, x) of DLMF 12.14, for real a and x. The keywords are those of `U`."""
    call = prepare_call("W", derivative, scale, log, strategy, methods, rtol, workers)
    return call.evaluate(a, x)[0]


def H(
    v: ArrayLike,
    z: ArrayLike,
    *,
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return the Hermite function H_v(z) = 2^(v/2) exp(z²/2) D_v(√2 z). The keywords are `U`'s."""
    call = prepare_call("H", derivative, scale, log, strategy, methods, rtol, workers)
    return call.evaluate(v, z)[0]


def log_U(
    a: ArrayLike,
    z: ArrayLike,
    *,
    derivative: Derivative = False,
    scale: int = 0,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return `U(a, z, log=True)`."""
    call = prepare_call("log_U", derivative, scale, True, strategy, methods, rtol, workers)
    return call.evaluate(a, z)[0]


def evaluate(
    a: ArrayLike,
    z: ArrayLike,
    *,
    function: str = "U",
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Result:
    """Return any of these functions with each point's error, method and status, and no warning."""
    call = prepare_call(function, derivative, scale, log, strategy, methods, rtol, workers)
    return call.evaluate_in_full(a, z)
