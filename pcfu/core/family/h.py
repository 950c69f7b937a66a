"""The Hermite function, from U (DLMF 12.7.2, continued to any degree). With v = -a - ½,

H_v(z) = 2^(v/2) exp(z²/2) U(a, √2 z),        H_v'(z) = 2v H_{v-1}(z)
"""

from functools import partial
from typing import Any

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
    scaled_by,
    store,
    weighted,
    widened,
)
from ...compiled import POINT
from ...contracts import Array, Points
from ..dispatch.nodes import ANSWER, Node, Question, Solver, Step, ask, columns_of
from ..transforms.argument import for_taylor_step, moved, root_two
from ..transforms.quotient import Quotient
from ..transforms.sums import by_scaling, credit, shift, weight
from .function import Function


def from_u(solve: Solver, question: Question) -> Node:
    if question.form.scale:
        return by_scaling(solve, question)
    return hermite_factor(
        question, partial(solve, for_taylor_step(question)._replace(is_rounded=False))
    )


@Step
def hermite_factor(node: Any, points: Array, answers: Array, precision: Precision) -> None:
    n, is_slope = len(points), node.slopes  # nobody asks for both
    stretched, found = on_stack(n, POINT), on_stack(2 * n, ANSWER)
    for i in range(n):
        shift(points[i], 1.0 * is_slope, stretched[i])
        stretched[i].z = high(root_two() * points[i].z)
    ask(node, 0, stretched, found)
    for start in range(0, n, LANES):
        at = lanes_from(start, n)
        z, v = points["z"][at], -(widened(points["a"][at]) + 0.5 + points["a_low"][at])
        u, slope = (
            load(columns_of(found), at, precision),
            load(columns_of(found), at + n, precision),
        )
        power = v + 1.0 * is_slope  # 2 * 2^((v-1)/2)
        factor = exp(scaled_by(widened(z) * z + ln2() * power, 0.5), 0.0, precision)
        value = product(
            moved(stretched["a"][at], root_two() * z, u, slope, False, precision), factor, precision
        )
        if is_slope:
            value = weighted(weight(v, 0.0, precision), value, precision)
        store(columns_of(answers), at, value, precision)
    for i in range(n):
        credit(answers[i], found[i], found[n + i])


def power(points: Points) -> Array:
    return -points.shifted(0.5 + (points.form.derivative is True)).a


def in_balls(balls: Any, a: Any, z: Any, derivative: bool, scale: int) -> Any:
    degree, gaussian = -0.5 - a, (scale * z * z / 4).exp()
    if derivative:
        return balls.weighted(2 * degree, lambda: in_balls(balls, a + 1, z, False, scale))
    if (n := balls.small_degree(a)) is not None:
        return gaussian * balls.hermite_polynomial(n, z, 2)
    return gaussian * balls.acb(2) ** (degree / 2) * balls.u(a, balls.arb(2).sqrt() * z, z * z, 1)


FUNCTION = Function(
    name="H",
    base="H",
    step=from_u,
    power=power,
    in_balls=in_balls,
    slopes={0: Quotient(shift=1, constant=0, factor=-2)},
    whittaker_order=True,
    stretch=2**0.5,
    has_gaussian=False,
)
