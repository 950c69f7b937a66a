"""Quotients of values, which stay right where the values overflow or their logarithms cancel."""

from __future__ import annotations

from functools import lru_cache
from typing import Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from .contracts import DEFAULT_RTOL, Array, Derivative, MethodChoices, Strategy
from .core.call import LARGEST_EXACT_INT
from .core.family import function_named
from .core.inputs.operands import Output
from .core.transforms.quotient import Quotient
from .internal import DEFAULT_STRATEGY, prepare_call
from .signatures import Keywords, MethodKeywords, Plain, RealKeywords, Scalar

OF_ORDERS = Quotient()  # f(a + step) / f(a)


@overload
def ratio(
    a: float, z: float, step: float, function: str = ..., **keywords: Unpack[RealKeywords]
) -> np.float64: ...


@overload
def ratio(
    a: complex, z: complex, step: complex, function: str = ..., **keywords: Unpack[Keywords]
) -> Scalar: ...


@overload
def ratio(
    a: Plain, z: Plain, step: Plain, function: str = ..., **keywords: Unpack[Keywords]
) -> Array: ...


@overload
def ratio(
    a: ArrayLike, z: ArrayLike, step: ArrayLike, function: str = ..., **keywords: Unpack[Keywords]
) -> Output: ...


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
    r"""Compute the quotient of a function's values at two orders.

    .. math:: \frac{f(a + \mathrm{step}, z)}{f(a, z)}

    It meets `rtol` even where both values overflow or underflow, and costs about as much as they
    do. The sum a + step is taken exactly.

    Parameters
    ----------
    a, z : array_like
        The order of the denominator, and the argument. For D and H, the order is v. An infinite z
        gives NaN.
    step : array_like
        What is added to the order. It may be complex, and broadcasts too.
    function : {"U", "D", "V", "W", "H"}
        The function f, of DLMF 12.
    derivative, scale, log, strategy, methods, rtol, workers
        As for `U`. `derivative` applies to both values, `scale` divides out, and `log` is of the
        quotient. Where that is within about 0.01 of 1, its logarithm misses the default `rtol`,
        and a warning says so. For a small step, use ``step * log_derivative(a + step / 2, z,
        wrt="order")``, which errs by O(step³).

    Returns
    -------
    scalar or ndarray
        As for `U`.

    Warns
    -----
    AccuracyWarning
        Once in a call, if any quotient misses `rtol`, overflows or underflows.

    Raises
    ------
    TypeError, ValueError
        As for `U`.

    Examples
    --------
    Both values of D are below 1e-900000 here:

    >>> import pcfu
    >>> print(pcfu.ratio(-0.5, 3000, -1, function="D"))
    0.00033333327777780255
    """
    call = prepare_call(
        function, derivative, scale, log, strategy, methods, rtol, workers, OF_ORDERS, title="ratio"
    )
    if type(step) is float or (type(step) is int and abs(step) < LARGEST_EXACT_INT):
        rows = call.evaluate_small(a, z, step)
        if rows is not None:
            return rows[0]
    return call.evaluate_arrays(a, z, step)[0]


@overload
def log_derivative(
    a: float,
    z: float,
    function: str = ...,
    wrt: str = ...,
    scale: int = ...,
    **keywords: Unpack[MethodKeywords],
) -> np.float64: ...


@overload
def log_derivative(
    a: complex,
    z: complex,
    function: str = ...,
    wrt: str = ...,
    scale: int = ...,
    *,
    log: bool = ...,
    **keywords: Unpack[MethodKeywords],
) -> Scalar: ...


@overload
def log_derivative(
    a: Plain,
    z: Plain,
    function: str = ...,
    wrt: str = ...,
    scale: int = ...,
    *,
    log: bool = ...,
    **keywords: Unpack[MethodKeywords],
) -> Array: ...


@overload
def log_derivative(
    a: ArrayLike,
    z: ArrayLike,
    function: str = ...,
    wrt: str = ...,
    scale: int = ...,
    *,
    log: bool = ...,
    **keywords: Unpack[MethodKeywords],
) -> Output: ...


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
    r"""Compute the derivative of a function's logarithm, without overflow or cancellation.

    .. math:: \frac{d}{dz} \log\left(e^{\mathrm{scale} \cdot z^2/4} f(a, z)\right)

    Parameters
    ----------
    a, z : array_like
        The order and the argument. For D and H, the order is v. An infinite z gives NaN.
    function : {"U", "D", "V", "W", "H"}
        The function f, of DLMF 12.
    wrt : {"z", "order"}
        The variable in which to differentiate.
    scale : {0, 1, -1}
        The factor in the formula above.
    log, strategy, methods, rtol, workers
        As for `U`. `log` takes a further logarithm, of the result. As for `ratio`, that misses
        `rtol` where the result is near 1, and a warning says so.

    Returns
    -------
    scalar or ndarray
        As for `U`.

    Warns
    -----
    AccuracyWarning
        Once in a call, if any result misses `rtol`, overflows or underflows.

    Raises
    ------
    TypeError, ValueError
        As for `U`.

    Examples
    --------
    Since :math:`U(-1/2, z) = e^{-z^2/4}`, its logarithmic derivative is -z/2:

    >>> import pcfu
    >>> pcfu.log_derivative(-0.5, [1, 1000])
    array([-5.e-01, -5.e+02])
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
