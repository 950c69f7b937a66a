"""The principal logarithm of a value, from its mantissa and exponent, so that nothing overflows."""

from ...arithmetic import LANES, Precision, lanes_from, load, logarithm, routine, store
from ...contracts import Array
from ..dispatch.nodes import Node, NodeRecord, Solver, ask
from ..dispatch.question import Question
from ..dispatch.records import columns_of
from .transform import child, transform_node


def logarithm_node(solve: Solver, question: Question) -> Node:
    value = child("", solve, question.with_form(log=False))
    return transform_node("logarithm", take_logarithm, question, [value])


@routine
def take_logarithm(node: NodeRecord, points: Array, answers: Array, precision: Precision) -> None:
    ask(node, 0, points, answers)
    columns = columns_of(answers)
    for start in range(0, len(points), LANES):
        at = lanes_from(start, len(points))
        # Real input gives a real value, so a negative one lies exactly on the cut.
        has_real_order = (points["a"][at].imag == 0.0) & (points["step"][at].imag == 0.0)
        is_real = has_real_order & (points["z"][at].imag == 0.0)
        value = load(columns, at, precision)
        store(columns, at, logarithm(value, is_real, precision), precision)
