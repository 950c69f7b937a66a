"""What the guard holds a plugin to."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...compiled import CompiledMethod
from ...contracts import Approximation, Array, Declarations, Points
from ..dispatch.nodes import Question

TRIALS, MOST_REMEMBERED = 2048, 1024
_leaks: dict[Any, bool] = {}


def has_last_word(plugin: object, promise: str, *behaviour: str) -> bool:
    """Tell whether a promise still holds, which it may not if a subclass has since changed the behaviour."""
    for namespace in (getattr(plugin, "__dict__", {}), *map(vars, type(plugin).__mro__)):
        if promise in namespace or any(name in namespace for name in behaviour):
            return promise in namespace
    return False


def column(given: Any, dtype: Any, size: int, what: str) -> Array:
    """Return our own copy, of the type that kernels take. One number stands for all."""
    array = np.array(given, dtype)
    if array.shape == (size,):
        return array
    if array.ndim or what == "value":
        raise ValueError(f"{what} has shape {array.shape}, not ({size},)")
    return array.repeat(size)


def checked(answer: Any, size: int, with_low: bool) -> Approximation:
    if not isinstance(answer, Approximation):
        raise TypeError(f"evaluate returned {type(answer).__name__}, not an Approximation")
    if with_low and answer.low is None:
        raise TypeError("it declares gives_low, and returned no low part")
    return Approximation(
        column(answer.value, np.complex128, size, "value"),
        column(answer.error, np.float64, size, "error"),
        column(answer.exponent, np.float64, size, "exponent"),
        None if answer.method is None else column(answer.method, np.int64, size, "method"),
        column(answer.low, np.complex128, size, "low") if with_low else None,
        answer.details,
    )


def checked_details(details: Any, size: int) -> dict[str, Array]:
    if not (
        isinstance(details, Mapping) and all(isinstance(name, str) and name for name in details)
    ):
        raise TypeError("details must be a dictionary of names")
    if complex_ones := [name for name, values in details.items() if np.iscomplexobj(values)]:
        raise TypeError(f"the detail {complex_ones[0]!r} is complex; give its parts, or its size")
    return {
        name: column(values, np.float64, size, f"the detail {name!r}")
        for name, values in details.items()
    }


def answers_beyond_predicate(method: Any, spec: str, question: Question) -> bool:
    """Try whether an entry answers where `is_valid` says no. If so, every call has to ask `is_valid` first."""
    if type(method).is_valid is CompiledMethod.is_valid:  # which is the entry's own predicate
        return False
    entry = method.entry(question.rtol)
    key = type(method), spec, entry[0], question.form.function, question.is_complex
    if key not in _leaks:
        points = _trial_points(Declarations.of(method), question)
        with np.errstate(all="ignore"):
            rejected = points[~np.broadcast_to(method.is_valid(points), TRIALS)]
            leaks = bool(len(rejected) and method.evaluate(rejected, question.rtol).method.any())
        if len(_leaks) >= MOST_REMEMBERED:
            _leaks.clear()
        _leaks[key] = leaks
    return _leaks.get(key, True)


def _trial_points(declared: Declarations, question: Question) -> Points:
    """Spread over twice the paper's box, more densely near the origin, with half orders and the real axis."""
    order, height, size, angle = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(TRIALS)) % 1
    a, turn = (
        60 * (2 * order - 1) * abs(2 * order - 1),
        2 * np.pi if declared.whole_plane else np.pi / 2,
    )
    a[::3], z = np.round(2 * a[::3]) / 2, 60 * size**2 * np.exp(1j * turn * angle)
    z[::4] = z[::4].real
    return Points(a + 60j * (height - 0.5) if question.is_complex else a, z, form=question.form)
