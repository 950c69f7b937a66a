"""The Hermite function, from U (DLMF 12.7.2, continued to any degree). With v = -a - ½,

H_v(z) = 2^(v/2) exp(z²/2) U(a, √2 z),        H_v'(z) = 2v H_{v-1}(z)
"""

from ...arithmetic import (
    LANES,
    Precision,
    exp,
    high,
    lanes_from,
    ln2,
    load,
    on_stack,
    product,
    routine,
    scaled_by,
    store,
    weighted,
    widened,
)
from ...compiled import POINT
from ...contracts import Array, Points
from ..dispatch.nodes import Node, NodeRecord, Solver, ask
from ..dispatch.question import Question
from ..dispatch.records import ANSWER, columns_of
from ..transforms.argument import correct_argument, for_taylor_step, root_two
from ..transforms.quotient import Quotient
from ..transforms.scale import scale_node
from ..transforms.terms import a_plus_half, attribute_sum, shift_order, weight
from ..transforms.transform import child, transform_node
from .function import Ball, Balls, Function


def h_node(solve: Solver, question: Question) -> Node:
    if question.form.scale:
        return scale_node(solve, question)
    of_u = for_taylor_step(question)._replace(is_rounded=False)  # a + 1 need not be a double
    return transform_node("H from U", h_from_u, question, [child("at √2 z", solve, of_u)])


@routine
def h_from_u(node: NodeRecord, points: Array, answers: Array, precision: Precision) -> None:
    """Compute the value or the slope. No caller asks for both at once."""
    n = len(points)
    order_step = 1.0 if node.wants_slopes else 0.0  # H_{v-1} has the order a + 1
    stretched = on_stack(n, POINT)
    for i in range(n):
        shift_order(points[i], order_step, stretched[i])
        stretched[i].z = high(root_two() * points[i].z)
    found = on_stack(2 * n, ANSWER)
    ask(node, 0, stretched, found)

    is_slope = False  # even H' needs only a value of U
    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        z = points["z"][at]
        v = -a_plus_half(points["a"][at], points["a_low"][at])
        u_rounded = load(columns_of(found), at, precision)
        slope_rounded = load(columns_of(found), at + n, precision)
        a = stretched["a"][at]
        u = correct_argument(a, root_two() * z, u_rounded, slope_rounded, is_slope, precision)
        # The slope has the factor 2 · 2^((v-1)/2) = 2^((v+1)/2).
        twice_exponent = widened(z) * z + ln2() * (v + order_step)
        result = product(u, exp(scaled_by(twice_exponent, 0.5), 0.0, precision), precision)
        if node.wants_slopes:
            result = weighted(weight(v, 0.0, precision), result, precision)
        store(columns_of(answers), at, result, precision)
    for i in range(n):
        attribute_sum(answers[i], found[i], found[n + i])


def power(points: Points) -> Array:
    """H_v ~ (2z)^v at +inf, and its slope has one power less."""
    return -points.shifted(1.5 if points.form.derivative is True else 0.5).a


def in_balls(balls: Balls, a: Ball, z: Ball, derivative: bool, scale: int) -> Ball:
    degree = -0.5 - a
    if derivative:
        return balls.weighted(2 * degree, lambda: in_balls(balls, a + 1, z, False, scale))
    gaussian = (scale * z * z / 4).exp()
    whole_degree = balls.small_degree(a)
    if whole_degree is not None:
        return gaussian * balls.hermite_polynomial(whole_degree, z, 2)
    scaled_u = balls.u(a, balls.arb(2).sqrt() * z, z * z, 1)
    return gaussian * balls.acb(2) ** (degree / 2) * scaled_u


FUNCTION = Function(
    name="H",
    base="H",
    transform=h_node,
    power=power,
    in_balls=in_balls,
    slopes={0: Quotient(shift=1, constant=0, factor=-2)},  # 2v H_{v-1} / H_v
    whittaker_order=True,
    stretch=2**0.5,
    gaussian=0.5,
    has_gaussian=False,
)
