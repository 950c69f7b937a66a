"""A scaled value from the plain one: exp(scale z²/4) f. The exponent is kept in double-double."""

from ...arithmetic import (
    LANES,
    Precision,
    exp,
    lanes_from,
    load,
    product,
    routine,
    scaled_by,
    store,
    widened,
)
from ...contracts import Array
from ..dispatch.nodes import Node, NodeRecord, Solver, ask
from ..dispatch.question import Question
from ..dispatch.records import columns_of
from .transform import child, transform_node


def scale_node(solve: Solver, question: Question) -> Node:
    unscaled = child("", solve, question.with_form(scale=0))
    return transform_node("scale", multiply_by_gaussian, question, [unscaled])


@routine
def multiply_by_gaussian(
    node: NodeRecord, points: Array, answers: Array, precision: Precision
) -> None:
    ask(node, 0, points, answers)
    n = len(points)
    columns = columns_of(answers)
    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        z = points["z"][at]
        gaussian = exp(scaled_by(widened(z) * z, node.scale / 4), 0.0, precision)
        for row in range(node.rows):
            unscaled = load(columns, at + row * n, precision)
            store(columns, at + row * n, product(unscaled, gaussian, precision), precision)
