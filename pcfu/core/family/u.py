"""U(a, z) of DLMF 12.2, which the methods compute."""

from ...contracts import Array, Points
from ..transforms.quotient import Quotient
from ..transforms.reflection import reflection_node
from .function import Ball, Balls, Function


def power(points: Points) -> Array:
    """U ~ z^(-a-½) exp(-z²/4) at +inf, and |z|^(a-½) exp(z²/4) at -inf (DLMF 12.9.1, 12.9.3).

    The scale tells which of the two Gaussians it has removed. A slope has one more factor z.
    """
    slope_power = 1 if points.form.derivative is True else 0
    if points.form.scale < 0:
        return points.shifted(slope_power - 0.5).a
    return -points.shifted(0.5 - slope_power).a


def in_balls(balls: Balls, a: Ball, z: Ball, derivative: bool, scale: int) -> Ball:
    formula = balls.u_slope if derivative else balls.u
    return formula(a, z, z * z / 2, scale)


FUNCTION = Function(
    name="U",
    base="U",
    transform=reflection_node,
    power=power,
    in_balls=in_balls,
    slopes={
        1: Quotient(shift=1, constant=0, factor=-1),  # -(a + ½) U(a + 1) / U(a), DLMF 12.8.2
        -1: Quotient(shift=-1, constant=-1),  # -U(a - 1) / U(a), DLMF 12.8.3
    },
)
