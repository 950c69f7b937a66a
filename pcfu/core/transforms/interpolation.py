"""A value at an order that lies between two doubles, for a method that takes only doubles.

Such orders arise as -v - ½ or a + step, and next to a = -n - ½ rounding them can cost every digit.
So the value is interpolated linearly between those at the two doubles on either side.

The rest of Re a comes as the point's `a_low`. A ratio with a complex step has a rest of Im a too,
which comes as the imaginary part of the point's `step`.
"""

import math
from functools import partial

import numpy as np

from ...arithmetic import (
    EPSILON,
    LANES,
    Precision,
    lanes_from,
    larger,
    load,
    on_stack,
    routine,
    store,
    times,
    widened,
)
from ...compiled import POINT
from ...contracts import Array
from ..dispatch.by_region import by_region
from ..dispatch.nodes import Node, NodeRecord, Solver, ask, node_parameters
from ..dispatch.question import Question
from ..dispatch.records import ANSWER, PointRecord, columns_of
from .logarithm import logarithm_node
from .terms import attribute_sum, relative_distance, weight, weighted_sum
from .transform import child, transform_node


def interpolation_node(solve: Solver, question: Question, imaginary: bool = False) -> Node:
    """Interpolate along Re a, or along Im a, at just those points whose order has a rest there."""

    def at_doubles(asked: Question) -> Node:
        return solve(asked if imaginary else asked._replace(is_rounded=True))

    def between_doubles(asked: Question) -> Node:
        ends = child("", at_doubles, asked)
        return transform_node("interpolate", interpolate, asked, [ends], parameters=[imaginary])

    part = "Im a" if imaginary else "a"
    # The function is nearly linear in the order, and next to a zero its logarithm is not.
    between = partial(logarithm_node, between_doubles) if question.form.log else between_doubles
    regions = [
        child(f"{part} is a double", at_doubles, question),
        child(f"{part} lies between doubles", between, question),
    ]
    return by_region(question, has_rest, regions, parameters=[imaginary])


@routine
def has_rest(point: PointRecord, parameters: Array) -> bool:
    imaginary = parameters[0]
    rest = point.step.imag if imaginary else point.a_low
    return rest != 0.0


@routine
def interpolate(node: NodeRecord, points: Array, answers: Array, precision: Precision) -> None:
    n = len(points)
    imaginary = node_parameters(node)[0] > 0
    ends = on_stack(2 * n, POINT)  # the nearer doubles, and then the farther ones
    shares = on_stack(n, np.float64)  # of the way from the nearer to the farther
    for i in range(n):
        part = points[i].a.imag if imaginary else points[i].a.real
        rest = points[i].step.imag if imaginary else points[i].a_low
        spacing = np.nextafter(part, math.copysign(math.inf, rest)) - part
        for k in (i, n + i):
            ends[k] = points[i]
            ends[k].a_low = points[i].a_low if imaginary else 0.0
        ends[n + i].a = points[i].a + (spacing * 1j if imaginary else spacing)
        shares[i] = rest / spacing
    found = on_stack(2 * len(answers), ANSWER)
    ask(node, 0, ends, found)

    for row in range(node.rows):
        near_start = 2 * row * n
        far_start = near_start + n
        for start in range(0, n, LANES):
            at = lanes_from(start, n)
            near = load(columns_of(found), at + near_start, precision)
            far = load(columns_of(found), at + far_start, precision)
            near_weight = weight(1.0 - widened(shares[at]), 0.0, precision)
            far_weight = weight(shares[at], 0.0, precision)
            on_line = weighted_sum(near_weight, near, far_weight, far, precision)
            # What a line leaves out is of second order in the change from end to end.
            change = larger(relative_distance(near, far), relative_distance(far, near))
            change = change + 2 * EPSILON
            curvature_error = change * change
            store(
                columns_of(answers), at + row * n, times(on_line, 1.0, curvature_error), precision
            )
        for i in range(n):
            attribute_sum(answers[row * n + i], found[near_start + i], found[far_start + i])
