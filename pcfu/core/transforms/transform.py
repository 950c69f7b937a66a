"""What makes a node of a transform's arithmetic."""

import math
from collections.abc import Callable
from functools import cache, partial

from numpy.typing import ArrayLike

from ...arithmetic import Precision, is_zero, routine
from ...compiler.kernels import make_kernel_around
from ...contracts import NO_METHOD, Array
from ..dispatch.nodes import Child, Node, NodeKernel, NodeRecord, Solver
from ..dispatch.question import Question
from ..dispatch.records import decline

Arithmetic = Callable[[NodeRecord, Array, Array, Precision], None]
TransformBuilder = Callable[[Solver, Question], Node]


def transform_node(
    title: str,
    arithmetic: Arithmetic,
    question: Question,
    children: list[Child],
    parameters: ArrayLike = (),
) -> Node:
    """Return a node that runs `arithmetic`, a routine of (node, points, answers, precision)."""
    code = _kernel_for(arithmetic, question.precision)
    return Node(title, code, question, children, parameters=parameters)


def child(role: str, solve: Solver, question: Question) -> Child:
    return Child(role, partial(solve, question))


@cache
def _kernel_for(arithmetic: Arithmetic, precision: Precision) -> NodeKernel:
    """All nodes' kernels have one signature, so the precision is compiled in as a constant."""

    def transform(node: NodeRecord, points: Array, answers: Array) -> None:
        arithmetic(node, points, answers, precision)
        settle_special_cases(answers)

    return make_kernel_around(arithmetic, transform, len(precision))


@routine
def settle_special_cases(answers: Array) -> None:
    """Restore declined points and exact zeros, on which a transform has computed blindly."""
    for i in range(len(answers)):
        answer = answers[i]
        if answer.method == NO_METHOD:
            decline(answer)
        elif math.isnan(answer.error):  # `error > rtol` would be false, and so hide the miss
            answer.error = math.inf
        elif is_zero(answer.mantissa) and answer.error < 1:  # roundings do not move an exact zero
            answer.error = 0.0
