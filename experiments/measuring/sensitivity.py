"""How hard a point is, whoever computes it: its condition number, and how far its two terms cancel."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Approximation, Array
from pcfu.functions import function_named
from pcfu.internal import bind_strategy

# A relative step in a or z changes the function by up to about (|z|² + |a| log |a|) times as much. This share of
# that keeps a central difference good to ten digits, and its rounding far below a condition number of 1.
CHANGE, SMALLEST_STEP = 2.0**-17, 2.0**-50
DOUBT = 1e-12  # that is put on each term, to see what the sum makes of it: far above the sum's own roundings


@np.errstate(all="ignore")
def condition_numbers(a: Array, z: Array, form: dict[str, Any]) -> Array:
    """Return (|z ∂f/∂z| + |a ∂f/∂a|) / |f|, from differences of values that are right to their last digit."""

    def at(order: Array, argument: Array, **changes: Any) -> pcfu.Result:
        return pcfu.evaluate(order, argument, rtol=2 * EPSILON, **(plain | changes))

    is_log = form["log"] or form["function"] == "log_U"
    plain: dict[str, Any] = form | {"function": form["function"].removeprefix("log_"), "log": False}
    step = np.maximum(CHANGE / (1 + abs(z) ** 2 + abs(a) * np.log(2 + abs(a))), SMALLEST_STEP)
    centre, total = at(a, z), np.zeros(len(z))
    for x, along in ((a, lambda moved: at(moved, z)), (z, lambda moved: at(a, moved))):
        ends = x * (1 + step), x * (1 - step)
        above, below = (
            end.mantissa * np.exp2(end.exponent - centre.exponent) for end in map(along, ends)
        )
        total += np.where(
            ends[0] == ends[1], 0.0, abs(above - below) * (abs(x) / abs(ends[0] - ends[1]))
        )
    size = abs(centre.mantissa) * (abs(at(a, z, log=True).value) if is_log else 1.0)
    return np.where(np.isfinite(centre.error), np.where(total == 0, 0.0, total / size), np.nan)


@dataclass
class Terms:
    """A method for the first quadrant that knows U, and notes what the core asks of it."""

    _asked: list[pcfu.Points] = field(default_factory=list)
    _doubted: int | None = None  # the one term that gets a doubt, if not all do

    name = "terms"
    complex_order = exact_order = True
    forms = frozenset({"derivative", "scale"})

    def is_valid(self, points: pcfu.Points) -> Array:
        return np.ones(len(points), bool)

    def evaluate(self, points: pcfu.Points, rtol: float) -> Approximation:
        numbers = sum(map(len, self._asked)) + np.arange(len(points))
        self._asked.append(points)
        found = bind_strategy().evaluate(points, DOUBT / 10)
        doubt = DOUBT * (1 if self._doubted is None else numbers == self._doubted)
        return Approximation(found.value, doubt, found.exponent)


def is_reflected(z: Array, form: dict[str, Any]) -> Array:
    """Tell where a method for the first quadrant makes the function of two terms."""
    has_two = (z.real < 0) | (function_named(form["function"]).base == "V")
    return np.asarray(has_two & (form["derivative"] != "order"))


def _through(terms: Terms, a: Any, z: Any, form: dict[str, Any]) -> pcfu.Result:
    linear: dict[str, Any] = form | {
        "function": form["function"].removeprefix("log_"),
        "log": False,
    }
    return pcfu.evaluate(a, z, methods=[terms], rtol=0.5, **linear)


def cancellation(a: Array, z: Array, form: dict[str, Any]) -> Array:
    """Return the sizes of a point's two terms over that of their sum, or 1 where there are not two."""
    factor, reflected = np.ones(len(z)), is_reflected(z, form)
    factor[reflected] = np.maximum(
        _through(Terms(), a[reflected], z[reflected], form).error / DOUBT, 1
    )
    return factor


def terms_at(a: Array, z: Array, form: dict[str, Any]) -> tuple[Array, Array]:
    """Return the orders and the arguments at which a method for the first quadrant is asked."""
    _through(terms := Terms(), a, z, form)
    orders, arguments = (
        np.concatenate([getattr(points, name) for points in terms._asked]) for name in "az"
    )
    return orders if orders.imag.any() else orders.real, arguments


def shares_of_terms(
    a: complex, z: complex, form: dict[str, Any]
) -> list[tuple[complex, complex, float]]:
    """Return the order and the argument of each of one point's terms, and its size over that of their sum."""
    point = np.array([a]), np.array([z])
    terms = list(zip(*(x.tolist() for x in terms_at(*point, form)), strict=True))
    plain, *doubted = (
        _through(Terms(_doubted=k), *point, form).error[0] for k in range(-1, len(terms))
    )
    shares: dict[tuple[Any, ...], float] = {}
    for k, (term, error) in enumerate(
        zip(terms, doubted, strict=True)
    ):  # H and W ask for each term's slope too
        key = term if len(terms) > 2 else (*term, k)
        shares[key] = shares.get(key, 0.0) + (
            (error - plain) / DOUBT if np.isfinite(error) else np.inf
        )
    return [(term[0], term[1], share) for term, share in shares.items()]
