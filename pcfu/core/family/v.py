"""The second solution V(a, z) of DLMF 12.2: two terms of U, as in `identities.reflection`."""

from ..transforms.quotient import Quotient
from ..transforms.reflection import reflection_node
from . import u
from .function import Ball, Balls, Function


def value_in_balls(balls: Balls, a: Ball, z: Ball, w: Ball, scale: int) -> Ball:
    """Return exp(scale z²/4) V(a, z), where w = z²/2."""

    def initial_value(x: Ball) -> Ball:
        """DLMF 12.2.8 and 12.2.9, after the reflection formula of the gamma function."""
        return balls.acb(2) ** (1 - x) * x.sin_pi() * x.rgamma()

    if balls.prefers_series(z, w, a - 0.5):
        at_0 = initial_value(0.75 - a / 2)
        slope_at_0 = initial_value(0.25 - a / 2)
        return balls.kummer_pair(a, z, w, scale, -1, at_0, slope_at_0)
    if z.imag < 0:
        return value_in_balls(balls, a.conjugate(), z.conjugate(), w.conjugate(), scale).conjugate()

    reciprocal_gamma = (0.5 - a).rgamma()
    root = (2 / balls.arb.pi()).sqrt()
    if z.real < 0:  # DLMF 12.2.19 in 12.2.20. Unlike 12.2.16, it does not cancel for a large Im a.
        first_argument = -z
        first_weight = (-a).exp_pi_i() * reciprocal_gamma
        second_weight = root * (0.25 - a / 2).exp_pi_i() * a.sin_pi()
    else:  # DLMF 12.2.20
        first_argument = z
        first_weight = 1j * reciprocal_gamma
        second_weight = root * (a / 2 - 0.25).exp_pi_i()
    first = balls.weighted(first_weight, lambda: balls.u(a, first_argument, w, scale))
    second = balls.weighted(second_weight, lambda: balls.u(-a, -1j * z, -w, -scale))
    return first + second


def in_balls(balls: Balls, a: Ball, z: Ball, derivative: bool, scale: int) -> Ball:
    def at(order: Ball) -> Ball:
        return value_in_balls(balls, order, z, z * z / 2, scale)

    if derivative:  # DLMF 12.8.6
        return balls.weighted(z / 2, lambda: at(a)) + balls.weighted(a - 0.5, lambda: at(a - 1))
    return at(a)


FUNCTION = Function(
    name="V",
    base="V",
    transform=reflection_node,
    power=u.power,
    in_balls=in_balls,
    slopes={
        1: Quotient(shift=1),  # V(a + 1) / V(a), DLMF 12.8.7
        -1: Quotient(shift=-1, constant=-1, factor=1),  # (a - ½) V(a - 1) / V(a), DLMF 12.8.6
    },
)
