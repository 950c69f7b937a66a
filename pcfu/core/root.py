"""The root of a call's tree. It takes any points at all, and sorts them by their kind.

A real order goes to real kernels even if it came in a complex array. So no value depends on the
type of the input, or on the other points of the call.
"""

import math
from functools import partial

from ..arithmetic import routine
from ..contracts import Array, Point, Points
from .adapters.strategy import StrategyAdapter
from .dispatch.by_region import by_region
from .dispatch.callbacks import python_node
from .dispatch.nodes import Child, Node
from .dispatch.question import Question
from .family import Function
from .limits import answer_non_finite

# The indices of the root's children.
REAL_ORDER, COMPLEX_ORDER, NOT_FINITE, NOT_ALLOWED = range(4)


def build_root(strategy: StrategyAdapter, function: Function, question: Question) -> Node:
    """Return the node that takes any points, with the strategy's subtrees below it."""

    def refuse(points: Points) -> Array:
        hint = "; pcfu.compat.pcfw takes complex ones" if function.name == "W" else ""
        raise ValueError(f"{function.name} takes real a and x only{hint}")

    with_complex_order = question._replace(is_complex=True)
    take_limits = partial(answer_non_finite, strategy, function, question.rtol)
    children = [
        Child("real order", partial(strategy.node, question)),
        Child("complex order", partial(strategy.node, with_complex_order)),
        Child("not finite", partial(python_node, "limits", with_complex_order, take_limits)),
        Child("not allowed", partial(python_node, "raise ValueError", question, refuse)),
    ]
    return by_region(question, classify, children, parameters=[function.real_only])


@routine
def classify(point: Point, parameters: Array) -> int:
    real_only = parameters[0]
    a = point.a
    z = point.z
    if real_only and (abs(a.imag) > 0 or abs(z.imag) > 0):
        return NOT_ALLOWED
    # Zero times an infinity is NaN too, so one test serves all four parts.
    if math.isnan(0.0 * a.real + 0.0 * a.imag + 0.0 * z.real + 0.0 * z.imag):
        return NOT_FINITE
    return COMPLEX_ORDER if a.imag else REAL_ORDER
