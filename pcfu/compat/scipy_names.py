"""SciPy's names. They compute in double precision, and warn as `pcfu.U` does, but not of underflow."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..contracts import DEFAULT_RTOL, Form
from ..core.call import Call
from ..core.dispatch.question import Question
from ..core.family import FUNCTIONS
from ..core.inputs.operands import BARE
from ..internal import CACHED_CALLS, bind_strategy, cache_call
from .calls import advice_for

LONGEST_SEQUENCE = 10**7  # 160 MB of values; a larger order is surely a mistake
# SciPy's V_v(x) is DLMF's V(-v - 1/2, x).
FUNCTION_OF = {
    "pbdv": FUNCTIONS["D"],
    "pbvv": replace(FUNCTIONS["V"], whittaker_order=True),
    "pbwa": FUNCTIONS["W"],
}


def pbdv(v: ArrayLike, x: ArrayLike, *outputs: Any, out: Any = None, where: Any = True) -> Any:
    """Return D_v(x) and its derivative."""
    return _pair("pbdv", v, x, outputs or out, where)


def pbvv(v: ArrayLike, x: ArrayLike, *outputs: Any, out: Any = None, where: Any = True) -> Any:
    """Return V_v(x) and its derivative."""
    return _pair("pbvv", v, x, outputs or out, where)


def pbwa(a: ArrayLike, x: ArrayLike, *outputs: Any, out: Any = None, where: Any = True) -> Any:
    """Return W(a, x) and its derivative."""
    return _pair("pbwa", a, x, outputs or out, where)


def pbdv_seq(v: float, x: float) -> Any:
    """Return `pbdv` at the orders v - int(v), v - int(v) + 1, ..., v. As in SciPy, a v below 1 gives the first two."""
    return _sequence("pbdv_seq", "pbdv", _orders(v, x), x)


def pbvv_seq(v: float, x: float) -> Any:
    """Return `pbvv` at the orders of `pbdv_seq`."""
    return _sequence("pbvv_seq", "pbvv", _orders(v, x), x)


def pbdn_seq(n: int, z: complex) -> Any:
    """Return D_k(z) and its derivative for k = 0, 1, ..., n. As in SciPy, an n below -1 gives k = 0, -1, -2."""
    orders = _orders(n, z)
    if orders[0]:
        raise ValueError("n must be an integer")
    return _sequence("pbdn_seq", "pbdv", -np.arange(3) if n < -1 else orders, complex(z))


def _orders(v: float, x: complex) -> Any:
    if np.ndim(v) or np.ndim(x):
        raise ValueError("arguments must be scalars")
    order = np.asarray(v).item()  # a narrow type could not hold the limit
    if not -math.inf < order < LONGEST_SEQUENCE:
        raise ValueError(f"the order must be finite and below {LONGEST_SEQUENCE:.0e}")
    whole = int(order)
    return float(order) - whole + np.arange(max(whole, 1) + 1)


def _sequence(name: str, like: str, orders: Any, x: Any) -> Any:
    return (CACHED_CALLS.get(name) or _call(name, like)).evaluate(orders, x)


def _call(name: str, like: str) -> Call:
    function = FUNCTION_OF[like]
    question = Question(Form(function.base, derivative=True), DEFAULT_RTOL, with_value=True)
    return cache_call(
        name,
        Call(
            name,
            function,
            question,
            bind_strategy(),
            advice=advice_for(function, of_underflow=False),
        ),
    )


def _pair(name: str, v: Any, x: Any, out: Any, where: Any) -> Any:
    call = CACHED_CALLS.get(name) or _call(name, name)
    if out is None and where is True:
        if found := call.evaluate_small(v, x):
            return found
        if type(v) in BARE and type(x) in BARE:
            return call.evaluate_arrays(v, x)
    return Ufunc(call).dispatched(v, x, out, where)


class Ufunc:
    """Enough of a ufunc for xarray and pandas to align and label around it, by the rules that they apply to SciPy's."""

    nin, nout, signature = 2, 2, None

    def __init__(self, call: Call) -> None:
        self.call, self.__name__ = call, call.name

    def dispatched(self, v: Any, x: Any, out: Any, where: Any) -> Any:
        keywords = ({} if out is None else {"out": out}) | (
            {} if where is True else {"where": where}
        )
        for operand in (v, x):
            if any(
                kind.__module__.partition(".")[0] in ("pandas", "xarray")
                for kind in type(operand).__mro__
            ):
                result = operand.__array_ufunc__(self, "__call__", v, x, **keywords)
                if result is not NotImplemented:
                    return result
        return self(v, x, **keywords)

    def __call__(self, v: Any, x: Any, out: Any = None, where: Any = True) -> tuple[Any, ...]:
        if where is not True:
            x = np.where(where, x, np.nan)  # which costs nothing, and warns of nothing
        results = list(self.call.evaluate(v, x))
        for i, target in enumerate(out if isinstance(out, tuple) else (out,)):
            if target is not None:
                np.copyto(target, results[i], casting="same_kind", where=where)
                results[i] = target
        return tuple(results)
