"""The functions on offer, and how each is asked of the plugins.

A further function needs a line here, and if it is not U or V at another order, a step in `lifting`.
"""

from typing import NamedTuple

from ..contracts import Array, Form, Points, two_sum


class Function(NamedTuple):
    base: str  # `Form.function`
    whittaker_order: bool = False  # the order given is v, where a = -v - 1/2
    log: bool = False
    real_only: bool = False

    def form(self, derivative: bool | str, scale: int, log: bool) -> Form:
        if derivative not in (False, True, "order") or scale not in (-1, 0, 1) or log not in (False, True):
            allowed = 'derivative must be False, True or "order", scale -1, 0 or 1, and log False or True'
            raise ValueError(f"{allowed}; got derivative={derivative!r}, scale={scale!r}, log={log!r}")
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


FUNCTIONS = {
    "U": Function("U"),
    "D": Function("U", whittaker_order=True),
    "V": Function("V"),
    "W": Function("W", real_only=True),
    "H": Function("H", whittaker_order=True),
    "log_U": Function("U", log=True),
}


def function_named(name: str) -> Function:
    if not (isinstance(name, str) and name in FUNCTIONS):
        raise ValueError(f"unknown function {name!r}; choose from {', '.join(FUNCTIONS)}")
    return FUNCTIONS[name]
