"""The second solution V(a, z) of DLMF 12.2: two terms of U, as in `identities.reflection`."""

from typing import Any

from ..transforms.quotient import Quotient
from ..transforms.reflection import by_reflection
from . import u
from .function import Function


def enclosed(balls: Any, a: Any, z: Any, w: Any, scale: int) -> Any:
    """Return exp(scale z²/4) V(a, z), where w = z²/2."""
    if balls.prefers_series(z, w, a - 0.5):  # DLMF 12.2.8 and 12.2.9
        at_0, slope_at_0 = (
            balls.acb(2) ** (1 - x) * x.sin_pi() * x.rgamma() for x in (0.75 - a / 2, 0.25 - a / 2)
        )
        return balls.kummer_pair(a, z, w, scale, -1, at_0, slope_at_0)
    if z.imag < 0:
        return enclosed(balls, a.conjugate(), z.conjugate(), w.conjugate(), scale).conjugate()
    gamma, root = (0.5 - a).rgamma(), (2 / balls.arb.pi()).sqrt()
    if z.real < 0:  # DLMF 12.2.19 in 12.2.20. Unlike 12.2.16, it does not cancel for a large Im a.
        own, turned, z_own = (
            (-a).exp_pi_i() * gamma,
            root * (0.25 - a / 2).exp_pi_i() * a.sin_pi(),
            -z,
        )
    else:
        own, turned, z_own = 1j * gamma, root * (a / 2 - 0.25).exp_pi_i(), z
    first = balls.weighted(own, lambda: balls.u(a, z_own, w, scale))
    return first + balls.weighted(turned, lambda: balls.u(-a, -1j * z, -w, -scale))


def in_balls(balls: Any, a: Any, z: Any, derivative: bool, scale: int) -> Any:
    def at(order: Any) -> Any:
        return enclosed(balls, order, z, z * z / 2, scale)

    if derivative:  # DLMF 12.8.6
        return balls.weighted(z / 2, lambda: at(a)) + balls.weighted(a - 0.5, lambda: at(a - 1))
    return at(a)


FUNCTION = Function(
    name="V",
    base="V",
    step=by_reflection,
    power=u.power,
    in_balls=in_balls,
    slopes={
        1: Quotient(shift=1),
        -1: Quotient(shift=-1, constant=-1, factor=1),
    },  # DLMF 12.8.7, 12.8.6
)
