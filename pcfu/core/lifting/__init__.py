"""Builds what a plugin does not compute itself from what it does.

Each step takes a solver, a function from points to an approximation, and asks it for something simpler. A step
works in double-double if the solver's answer has a `low` part, and carries its cancellation into the error.
"""

from collections.abc import Callable

import numpy as np

from ...contracts import Approximation, Declarations, Points
from .hermite import by_hermite_factor
from .logarithm import LOGARITHM_ENTRIES, by_logarithm
from .order import by_differences, by_interpolation
from .quadrants import by_reflection, in_first_quadrant, terms_of
from .sums import Solver, by_recurrence, by_scaling
from .weber import by_weber_factor

__all__ = ["LOGARITHM_ENTRIES", "in_first_quadrant", "lifted", "step_for", "terms_of"]

Step = Callable[[Solver, Points], Approximation]
FROM_U: dict[str, Step] = {"W": by_weber_factor, "H": by_hermite_factor}


def lifted(solve: Solver, declared: Declarations, points: Points) -> Approximation:
    """Compute `points.form` at any points, with a solver that takes only what it declares."""
    if points.a.dtype.kind == "c" and not declared.complex_order:
        return Approximation.declined(len(points), declared.gives_low)
    if not (step := step_for(declared, points)):
        return solve(points)
    result = step(lambda simpler: lifted(solve, declared, simpler), points)
    np.fmin(result.error, np.inf, out=result.error)  # a NaN would compare as no miss
    result.error[(result.value == 0) & (result.error < 1)] = 0  # roundings do not move an exact zero
    return result


def step_for(declared: Declarations, points: Points) -> Step | None:
    (function, derivative, scale, log), forms = points.form, declared.forms
    lacks_function = function != "U" and function not in forms
    needs_quadrant = not (declared.whole_plane or in_first_quadrant(points))
    step: Step
    if isinstance(derivative, str) and (lacks_function or needs_quadrant or "order" not in forms):
        step = by_differences
    elif function in FROM_U and (lacks_function or needs_quadrant or (derivative and "derivative" not in forms)):
        step = by_scaling if scale else FROM_U[function]
    elif lacks_function or needs_quadrant:
        step = by_reflection
    elif scale and "scale" not in forms:
        step = by_scaling
    elif derivative is True and "derivative" not in forms:
        step = by_reflection if function == "V" else by_recurrence
    elif not declared.exact_order and points.a_low.any():
        step = by_interpolation
    else:
        return by_logarithm if log and "log" not in forms else None
    return by_logarithm if log else step  # the other steps are linear, so a logarithm must come after them
