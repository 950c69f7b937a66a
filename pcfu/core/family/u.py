"""U(a, z) of DLMF 12.2, which the methods compute."""

from typing import Any

from ...contracts import Array, Points
from ..transforms.quotient import Quotient
from ..transforms.reflection import by_reflection
from .function import Function


def power(points: Points) -> Array:
    slope = points.form.derivative is True
    return (
        points.shifted(slope - 0.5).a if points.form.scale < 0 else -points.shifted(0.5 - slope).a
    )


def in_balls(balls: Any, a: Any, z: Any, derivative: bool, scale: int) -> Any:
    return (balls.u_slope if derivative else balls.u)(a, z, z * z / 2, scale)


FUNCTION = Function(
    name="U",
    base="U",
    step=by_reflection,
    power=power,
    in_balls=in_balls,
    slopes={
        1: Quotient(shift=1, constant=0, factor=-1),
        -1: Quotient(shift=-1, constant=-1),
    },  # DLMF 12.8.2, 12.8.3
)
