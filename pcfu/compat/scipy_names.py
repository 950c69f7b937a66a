"""SciPy's names. They compute in double precision, and warn as `pcfu.U` does, but not of underflow.

Each returns two things: the value of its function, and the derivative in the argument.
"""

import math
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ..contracts import Array
from ..core.call import Call
from ..core.inputs.operands import BARE
from ..internal import CACHED_CALLS
from .calls import build_scipy_call

Values = Any  # a NumPy scalar, an array, or a pandas or xarray object, as the input decides
Pair = tuple[Values, ...]  # the values and the derivatives
Out = Array | tuple[Array | None, ...] | None  # a ufunc's `out`
Where = Any  # a ufunc's `where`: True, or anything that NumPy takes for an array of truth values

LONGEST_SEQUENCE = 10**7  # 160 MB of values; a larger order is surely a mistake
LABELLING_PACKAGES = ("pandas", "xarray")


def pbdv(
    v: ArrayLike, x: ArrayLike, *outputs: Array | None, out: Out = None, where: Where = True
) -> Pair:
    """Return D_v(x) and its derivative."""
    return _evaluate("pbdv", v, x, outputs or out, where)


def pbvv(
    v: ArrayLike, x: ArrayLike, *outputs: Array | None, out: Out = None, where: Where = True
) -> Pair:
    """Return V_v(x) and its derivative."""
    return _evaluate("pbvv", v, x, outputs or out, where)


def pbwa(
    a: ArrayLike, x: ArrayLike, *outputs: Array | None, out: Out = None, where: Where = True
) -> Pair:
    """Return W(a, x) and its derivative."""
    return _evaluate("pbwa", a, x, outputs or out, where)


def pbdv_seq(v: float, x: float) -> Pair:
    """Return `pbdv` at the orders v - int(v), v - int(v) + 1, ..., v.

    As in SciPy, a v below 1 gives the first two.
    """
    return _evaluate_sequence("pbdv_seq", _orders_up_to(v, x), x)


def pbvv_seq(v: float, x: float) -> Pair:
    """Return `pbvv` at the orders of `pbdv_seq`."""
    return _evaluate_sequence("pbvv_seq", _orders_up_to(v, x), x)


def pbdn_seq(n: int, z: complex) -> Pair:
    """Return D_k(z) and its derivative for k = 0, 1, ..., n.

    As in SciPy, an n below -1 gives k = 0, -1, -2.
    """
    orders = _orders_up_to(n, z)
    if orders[0] != 0:  # the first is the fractional part of n
        raise ValueError("n must be an integer")
    if n < -1:
        orders = np.array([0, -1, -2])
    return _evaluate_sequence("pbdn_seq", orders, complex(z))


def _orders_up_to(v: float, x: complex) -> Array:
    """Check the arguments of a sequence, and return its orders, of which there are at least two."""
    if np.ndim(v) or np.ndim(x):
        raise ValueError("arguments must be scalars")
    order = np.asarray(v).item()  # a narrow NumPy type could not hold the limit below
    if not -math.inf < order < LONGEST_SEQUENCE:
        raise ValueError(f"the order must be finite and below {LONGEST_SEQUENCE:.0e}")
    whole_part = int(order)
    fractional_part = float(order) - whole_part
    return fractional_part + np.arange(max(whole_part, 1) + 1)


def _evaluate_sequence(name: str, orders: Array, x: complex) -> Pair:
    call = CACHED_CALLS.get(name) or build_scipy_call(name)
    return call.evaluate(orders, x)


def _evaluate(name: str, v: ArrayLike, x: ArrayLike, out: Out, where: Where) -> Pair:
    """Take the quickest code path that the input allows.

    A scalar is timed against SciPy's to a tenth of a microsecond, so add no call before its return.
    """
    call = CACHED_CALLS.get(name) or build_scipy_call(name)
    if out is None and where is True:
        pair = call.evaluate_small(v, x)
        if pair:
            return pair
        if type(v) in BARE and type(x) in BARE:  # neither has labels or a mask
            return call.evaluate_arrays(v, x)
    return Ufunc(call).dispatch(v, x, out, where)


class UfuncKeywords(TypedDict, total=False):
    out: Out
    where: Where


class Ufunc:
    """Enough of a ufunc for xarray and pandas to align and label by their rules for SciPy's.

    `dispatch` hands this object to their `__array_ufunc__`. That calls it with plain arrays, and
    labels what it returns.
    """

    nin = 2
    nout = 2
    signature = None

    def __init__(self, call: Call) -> None:
        self.call = call
        self.__name__ = call.name

    def dispatch(self, v: ArrayLike, x: ArrayLike, out: Out, where: Where) -> Pair:
        """Let a labelled operand take over, as NumPy would. If there is none, just compute."""
        keywords = UfuncKeywords()  # NumPy passes on only those that the caller has given
        if out is not None:
            keywords["out"] = out
        if where is not True:
            keywords["where"] = where

        operands: tuple[Values, Values] = v, x
        for operand in operands:
            if _is_labelled(operand):
                pair: Pair = operand.__array_ufunc__(self, "__call__", v, x, **keywords)
                if pair is not NotImplemented:
                    return pair
        return self(v, x, **keywords)

    def __call__(self, v: ArrayLike, x: ArrayLike, out: Out = None, where: Where = True) -> Pair:
        if where is not True:
            x = np.where(where, x, np.nan)  # a NaN costs nothing, and warns of nothing
        results = list(self.call.evaluate(v, x))
        targets = out if isinstance(out, tuple) else (out,)
        for i, target in enumerate(targets):
            if target is not None:
                np.copyto(target, results[i], casting="same_kind", where=where)
                results[i] = target
        return tuple(results)


def _is_labelled(operand: object) -> bool:
    """Tell whether an operand's class is, or derives from, one of pandas or xarray."""
    packages = (base.__module__.partition(".")[0] for base in type(operand).__mro__)
    return any(package in LABELLING_PACKAGES for package in packages)
