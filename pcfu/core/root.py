"""The root of a call, which takes any points at all: each kind apart, so that no value depends on its company."""

import math
from functools import partial
from typing import Any

from ..arithmetic import routine
from ..contracts import Array, Points
from .adapters.adapter import StrategyAdapter
from .adapters.leaves import python_node
from .dispatch.branches import by_region
from .dispatch.nodes import Node, Question
from .family import Function
from .limits import limits

REAL_ORDER, COMPLEX_ORDER, NOT_FINITE, NOT_ALLOWED = range(4)


def anywhere(strategy: StrategyAdapter, function: Function, question: Question) -> Node:
    def refuse(points: Points) -> Array:
        raise ValueError(
            f"{function.name} takes real a and x only; pcfu.compat.pcfw takes complex ones"
        )

    with_complex_order = question._replace(is_complex=True)
    regions = [
        partial(strategy.node, question),
        partial(strategy.node, with_complex_order),
        partial(
            python_node, with_complex_order, partial(limits, strategy, function, question.rtol)
        ),
        partial(python_node, question, refuse),
    ]
    return by_region(question, kind_of, regions, [function.real_only])


@routine
def kind_of(point: Any, real_only: Array) -> int:
    a, z = point.a, point.z
    if real_only[0] and (abs(a.imag) > 0 or abs(z.imag) > 0):
        return NOT_ALLOWED
    if math.isnan(0.0 * a.real + 0.0 * a.imag + 0.0 * z.real + 0.0 * z.imag):
        return NOT_FINITE
    return COMPLEX_ORDER if a.imag else REAL_ORDER
