"""All that pcfu needs to know of a function."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...contracts import Array, Form, Points, two_sum
from ..dispatch.nodes import Node, Question, Solver
from ..transforms.quotient import Quotient

Lift = Callable[[Solver, Question], Node]


@dataclass(frozen=True, kw_only=True)
class Function:
    name: str
    base: str  # `Form.function`
    step: Lift  # from U in the first quadrant, or from anything else that is simpler
    power: Callable[[Points], Array]  # the p of |z|^p at infinity, where the Gaussian has cancelled
    in_balls: Callable[
        ..., Any
    ]  # of (balls, a, z, derivative, scale), where `balls` has U in ball arithmetic
    box: Mapping[str, Any] = field(
        default_factory=dict
    )  # where experiments look by default, if not in the paper's box
    slopes: Mapping[int, Quotient] = field(
        default_factory=dict
    )  # of log(exp(scale z²/4) f), if a sum would cancel
    parabola: float = 0.25  # the c of f'' = (a + c z²) f, for a function without `slopes[0]`
    whittaker_order: bool = False  # the order given is v, where a = -v - 1/2
    stretch: float = 1.0  # the size of U's argument over that of z
    has_gaussian: bool = True  # at both infinities
    oscillates: bool = False  # there
    needs_complex_order: bool = False  # of U
    real_only: bool = False
    log: bool = False

    def form(self, derivative: bool | str, scale: int, log: bool) -> Form:
        if (
            derivative not in (False, True, "order")
            or scale not in (-1, 0, 1)
            or log not in (False, True)
        ):
            allowed = (
                'derivative must be False, True or "order", scale -1, 0 or 1, and log False or True'
            )
            raise ValueError(
                f"{allowed}; got derivative={derivative!r}, scale={scale!r}, log={log!r}"
            )
        if derivative != "order":
            derivative = bool(derivative)
        elif self.real_only:
            raise ValueError(f"{self.base} has no derivative in the order")
        elif self.whittaker_order:
            derivative = "degree"
        return Form(self.base, derivative, int(scale), bool(log) or self.log)

    def points(self, order: Array, z: Array, form: Form) -> Points:
        a, a_low = two_sum(-order, -0.5) if self.whittaker_order else (order, None)
        return Points(a, z, a_low, form)
