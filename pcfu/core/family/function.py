"""All that pcfu needs to know of a function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...contracts import Array, Derivative, Form, Points, two_sum
from ..transforms.quotient import Quotient
from ..transforms.transform import TransformBuilder

Ball = Any  # python-flint's arb or acb: a number with a rigorous bound on its error
Balls = Any  # the module `methods.parts.balls`, which has U in balls. The core must not import it.


@dataclass(frozen=True, kw_only=True)
class Function:
    """A function of an order and an argument that can be built from U.

    Attributes:
        name: What `evaluate(function=...)` calls it.
        base: The one letter by which methods know it, as `Form.function`. D comes to them as U.
        transform: Builds it from U, or from anything else that is simpler.
        power: Gives the p with which it behaves as |z|^p at infinity, apart from any Gaussian.
            It depends on the form: `scale` tells which infinity is meant, and a slope changes p.
        in_balls: Its formula for the method `arb`: (balls, a, z, derivative, scale) -> ball.
            Where the function is zero by symmetry, it must return an exact zero.
        box: The keywords of the `Box` in which experiments look by default, if not the paper's.
        slopes: By scale, d/dz log(exp(scale z²/4) f) as a quotient that cannot cancel. For any
            other scale, that is computed as f'/f + scale z/2.
        parabola: The c of f'' = (a + c z²) f, from which `pcfu.jax` gets higher derivatives. It is
            not needed if there is `slopes[0]`.
        whittaker_order: The caller's order is v, where a = -v - ½.
        stretch: The size of U's argument over that of z.
        gaussian: The c of any factor exp(c z²) by which it differs from a solution of Weber's
            equation.
        has_gaussian: It grows or decays like exp(±z²/4) at both real infinities.
        oscillates: It oscillates there.
        needs_complex_order: Its transform asks for U at complex orders, even if its own is real.
        real_only: It takes only real input, and has no derivative in the order.
        log: It is always a logarithm.
    """

    name: str
    base: str
    transform: TransformBuilder
    power: Callable[[Points], Array]
    in_balls: Callable[[Balls, Ball, Ball, bool, int], Ball]
    box: Mapping[str, Any] = field(default_factory=dict)
    slopes: Mapping[int, Quotient] = field(default_factory=dict)
    parabola: float = 0.25
    whittaker_order: bool = False
    stretch: float = 1.0
    gaussian: float = 0.0
    has_gaussian: bool = True
    oscillates: bool = False
    needs_complex_order: bool = False
    real_only: bool = False
    log: bool = False

    def form(self, derivative: Derivative, scale: int, log: bool) -> Form:
        """Check a caller's options, and return them as methods see them."""
        is_derivative = derivative in (False, True, "order")
        if not (is_derivative and scale in (-1, 0, 1) and log in (False, True)):
            raise ValueError(
                'derivative must be False, True or "order", scale -1, 0 or 1, and log False or '
                f"True; got derivative={derivative!r}, scale={scale!r}, log={log!r}"
            )
        if derivative != "order":
            derivative = bool(derivative)
        elif self.real_only:
            raise ValueError(f"{self.base} has no derivative in the order")
        elif self.whittaker_order:
            derivative = "degree"
        return Form(self.base, derivative, int(scale), bool(log) or self.log)

    def points(self, order: Array, z: Array, form: Form) -> Points:
        """Return a caller's points as methods see them."""
        if not self.whittaker_order:
            return Points(order, z, form=form)
        a, a_low = two_sum(-order, -0.5)
        return Points(a, z, a_low, form)
