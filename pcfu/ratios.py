"""Quotients of values, which stay right where the values overflow or their logarithms cancel."""

from functools import lru_cache

from numpy.typing import ArrayLike

from .contracts import DEFAULT_RTOL, Derivative, MethodChoices, Strategy
from .core.call import LARGEST_EXACT_INT
from .core.family import function_named
from .core.inputs.operands import Output
from .core.transforms.quotient import Quotient
from .internal import DEFAULT_STRATEGY, prepare_call

OF_ORDERS = Quotient()  # f(a + step) / f(a)


def ratio(
    a: ArrayLike,
    z: ArrayLike,
    step: ArrayLike,
    function: str = "U",
    *,
    derivative: Derivative = False,
    scale: int = 0,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return f(a + step, z) / f(a, z), with the sum taken exactly. For D and H, a is v.

    The keywords are those of `U`. `derivative` applies to both values, `scale` divides out, and
    `log` is of the ratio.
    """
    call = prepare_call(
        function, derivative, scale, log, strategy, methods, rtol, workers, OF_ORDERS, title="ratio"
    )
    if type(step) is float or (type(step) is int and abs(step) < LARGEST_EXACT_INT):
        rows = call.evaluate_small(a, z, step)
        if rows is not None:
            return rows[0]
    return call.evaluate_arrays(a, z, step)[0]


def log_derivative(
    a: ArrayLike,
    z: ArrayLike,
    function: str = "U",
    wrt: str = "z",
    scale: int = 0,
    *,
    log: bool = False,
    strategy: str | Strategy = DEFAULT_STRATEGY,
    methods: MethodChoices = None,
    rtol: float = DEFAULT_RTOL,
    workers: int = 1,
) -> Output:
    """Return the slope of log(exp(scale z²/4) f), with respect to "z" or to the "order".

    The keywords are those of `U`.
    """
    if type(scale) is not int:  # the cache below needs a plain number
        scale = function_named(function).form(False, scale, log).scale
    quotient = slope_of_logarithm(function, wrt, scale)
    call = prepare_call(
        function,
        scale=scale,
        log=log,
        strategy=strategy,
        methods=methods,
        rtol=rtol,
        workers=workers,
        quotient=quotient,
        title="log_derivative",
    )
    return call.evaluate(a, z)[0]


@lru_cache(maxsize=64)
def slope_of_logarithm(name: str, wrt: str, scale: int) -> Quotient:
    """Return the quotient that a logarithmic derivative is: f'/f, unless one cancels less."""
    function = function_named(name)
    if wrt not in ("z", "order"):
        raise ValueError(f'wrt must be "z" or "order", not {wrt!r}')
    derivative = function.form("order" if wrt == "order" else True, scale, False).derivative
    if wrt == "order":
        return Quotient(derivative=derivative)
    return function.slopes.get(scale) or Quotient(derivative=derivative, drift=scale / 2)
