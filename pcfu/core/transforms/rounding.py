"""From double-double back to doubles, after the last transform above a method that `gives_low`."""

from ...arithmetic import DOUBLE_DOUBLE, EPSILON, Precision, is_zero, routine
from ...contracts import Array
from ..dispatch.nodes import Node, NodeRecord, Solver, ask
from ..dispatch.question import Question
from .transform import child, transform_node


def rounding_node(solve: Solver, question: Question) -> Node:
    precise = child("", solve, question._replace(precision=DOUBLE_DOUBLE))
    return transform_node("round to double", drop_low_parts, question, [precise])


@routine
def drop_low_parts(node: NodeRecord, points: Array, answers: Array, precision: Precision) -> None:
    """Add one rounding to each estimate, since the nodes above ignore the low parts."""
    ask(node, 0, points, answers)
    for i in range(len(answers)):
        answers[i].error += 0.0 if is_zero(answers[i].mantissa) else EPSILON
