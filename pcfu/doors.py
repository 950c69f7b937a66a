"""All that the harness and the command line use of the core. Of these, a plugin may use `function_named`."""

from typing import Any

from .compiler.kernels import forget_outdated
from .contracts import Points
from .core.adapters.adapter import GuardedMethod, GuardedStrategy
from .core.adapters.plans import question_about
from .core.adapters.validation import answers_beyond_predicate
from .core.call import Call
from .core.family import FUNCTIONS, function_named
from .core.inputs.chunks import CHUNK as LONGEST_CALL
from .core.inputs.operands import Operands
from .internal import DEFAULT_STRATEGY, PREPARED, bound, call_of
from .interrupts import ignoring
from .result import Result

__all__ = [
    "DEFAULT_STRATEGY",
    "FUNCTIONS",
    "LONGEST_CALL",
    "Call",
    "GuardedMethod",
    "GuardedStrategy",
    "bound",
    "call_of",
    "function_named",
    "has_leaking_entry",
    "refresh_kernels",
    "result_of",
]


def result_of(call: Call, a: Any, z: Any) -> Result:
    return call.result(Operands(a, z))


def refresh_kernels() -> None:
    """Have every kernel compile again whose formulas or constants have changed since it was compiled."""
    if forget_outdated():
        PREPARED.clear()


def has_leaking_entry(method: GuardedMethod, points: Points, rtol: float) -> bool:
    """Tell whether an entry without a predicate answers points like these outside `is_valid`."""
    with ignoring(Exception):  # which every call of the method reports
        return method.has_entry and answers_beyond_predicate(method.plugin, method.spec, question_about(points, rtol))
    return False
