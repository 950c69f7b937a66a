"""Chooses the transforms that lie between a question and what a plugin declares that it can do."""

from functools import partial

from ...contracts import Declarations
from ..dispatch.by_region import by_region
from ..dispatch.nodes import Child, Node, Solver, declining_node
from ..dispatch.question import Question
from ..family import function_named
from ..transforms.interpolation import interpolation_node
from ..transforms.logarithm import logarithm_node
from ..transforms.order_derivative import order_derivative_node
from ..transforms.reflection import is_in_first_quadrant
from ..transforms.scale import scale_node
from ..transforms.slope import slope_node
from ..transforms.transform import TransformBuilder


def add_transforms(solve: Solver, declared: Declarations, question: Question) -> Node:
    """Answer any question at any points, with a solver that takes only what it has declared.

    The first thing below that the plugin lacks decides the outermost transform. That asks a simpler
    question, which comes here again, until the plugin can take it.
    """
    form = question.form
    function = function_named(form.function)
    solve_simpler = partial(add_transforms, solve, declared)

    def through(transform: TransformBuilder) -> Node:
        """Apply a transform. It is linear, so a logarithm is taken afterwards, whoever has one."""
        if form.log:
            return logarithm_node(partial(transform, solve_simpler), question)
        return transform(solve_simpler, question)

    lacks_slope = form.derivative is True and "derivative" not in declared.forms
    # Only U's slope can be built from values, so the slope of any other function goes through U.
    lacks_function = form.function != "U" and (form.function not in declared.forms or lacks_slope)
    from_simpler_function = function.transform
    if form.is_order_derivative:
        from_simpler_function = order_derivative_node

    needs_complex_order = question.is_complex or (lacks_function and function.needs_complex_order)
    if needs_complex_order and not declared.complex_order:  # which no transform can supply
        return declining_node(question)
    if form.log and "log" not in declared.forms:
        return logarithm_node(solve_simpler, question)
    if lacks_function or (form.is_order_derivative and "order" not in declared.forms):
        return through(from_simpler_function)
    if not (declared.whole_plane or question.in_first_quadrant):
        # U and V are reflected. Any other form first goes back to U, which then is.
        inside = question._replace(in_first_quadrant=True)
        regions = [
            Child("other quadrants", partial(through, from_simpler_function)),
            Child("first quadrant", partial(solve_simpler, inside)),
        ]
        return by_region(question, is_in_first_quadrant, regions)
    if form.scale and "scale" not in declared.forms:
        return through(scale_node)
    if lacks_slope:
        return through(slope_node)
    if not (declared.exact_order or question.is_rounded):  # it would ignore `a_low`
        return interpolation_node(solve_simpler, question)
    return solve(question)
