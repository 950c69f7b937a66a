"""Chooses the steps that build what a plugin does not compute itself from what it does."""

from functools import partial

from ...contracts import Declarations
from .. import family
from ..dispatch.branches import by_region
from ..dispatch.nodes import Node, Question, Solver, declining
from .order import by_differences, with_rounded_order
from .reflection import is_in_first_quadrant
from .sums import by_logarithm, by_recurrence, by_scaling


def lifted(solve: Solver, declared: Declarations, question: Question) -> Node:
    """Answer any question at any points, with a solver that takes only what it declares."""
    (name, derivative, scale, log), forms = question.form, declared.forms
    function, simpler = family.function_named(name), partial(lifted, solve, declared)
    in_the_order = isinstance(derivative, str)
    lacks_slope = derivative is True and "derivative" not in forms
    lacks_function = name != "U" and (name not in forms or lacks_slope)
    built = by_differences if in_the_order else function.step

    def through(step: family.Lift) -> Node:
        """The other steps are linear, so a logarithm must come after them."""
        return by_logarithm(partial(step, simpler), question) if log else step(simpler, question)

    if (
        question.is_complex or (lacks_function and function.needs_complex_order)
    ) and not declared.complex_order:
        return declining(question)
    if log and "log" not in forms:
        return by_logarithm(simpler, question)
    if lacks_function or (in_the_order and "order" not in forms):
        return through(built)
    if not (declared.whole_plane or question.in_first_quadrant):
        inside = partial(simpler, question._replace(in_first_quadrant=True))
        return by_region(question, is_in_first_quadrant, [partial(through, built), inside])
    if scale and "scale" not in forms:
        return through(by_scaling)
    if lacks_slope:
        return through(by_recurrence)
    if not (declared.exact_order or question.is_rounded):
        return with_rounded_order(simpler, question)
    return solve(question)
