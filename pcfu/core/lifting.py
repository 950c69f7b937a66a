"""Builds what a plugin does not compute itself from what it does.

Each step below takes a solver, a function from points to an approximation, and asks it for something simpler.
"""

from collections.abc import Callable

import numpy as np

from ..arithmetic import (
    DOUBLE,
    EPSILON,
    LANES,
    Columns,
    exp,
    imag,
    kernel,
    lanes_from,
    load,
    logarithm,
    product,
    scaled_by,
    store,
    times,
    total,
    where,
    widened,
)
from ..contracts import NO_METHOD, Approximation, Array, Declarations, Points
from ..identities import reflection

Solver = Callable[[Points], Approximation]


def lifted(solve: Solver, declared: Declarations, points: Points) -> Approximation:
    """Compute `points.form` at any points, with a solver that takes only what it declares."""
    step = step_for(declared, points)
    return step(lambda simpler: lifted(solve, declared, simpler), points) if step else solve(points)


def step_for(declared: Declarations, points: Points) -> Callable[[Solver, Points], Approximation] | None:
    form, forms = points.form, declared.forms
    if not declared.complex_order and points.a.dtype.kind == "c":
        return by_declining
    if (form.function == "V" and "V" not in forms) or not (declared.whole_plane or in_first_quadrant(points)):
        step = by_reflection
    elif form.scale and "scale" not in forms:
        step = by_scaling
    elif form.derivative and "derivative" not in forms:
        step = by_recurrence
    elif not declared.exact_order and points.a_low.any():
        step = by_interpolation
    else:
        return by_logarithm if form.log and "log" not in forms else None
    return by_logarithm if form.log else step  # the other steps are linear, so a logarithm must come after them


def in_first_quadrant(points: Points) -> bool:
    return not np.signbit(points.z.view(np.float64)).any()


def terms_of(points: Points) -> tuple[Points, Array]:
    """Return the first-quadrant terms of the points, and which points have two."""
    paired = reflection.needs_two_terms(points.z, points.form.function == "V")
    a, a_low, z = reflection.split(points.a, points.a_low, points.z, paired)
    return Points(a, z, a_low, points.form._replace(function="U")), paired


def columns(x: Approximation) -> Columns:
    return x.value, x.exponent, x.error, x.value


def by_declining(solve: Solver, points: Points) -> Approximation:
    return Approximation.declined(len(points))


def by_reflection(solve: Solver, points: Points) -> Approximation:
    form, n = points.form, len(points)
    terms, paired = terms_of(points)
    if form.scale and len(paired):  # (-iz)² = -z²
        both = Approximation.declined(len(terms))
        both[:n], both[n:] = solve(terms[:n]), solve(terms[n:].with_form(scale=-form.scale))
    else:
        both = solve(terms)
    is_v = form.function == "V"
    reflection.combine(points.a, points.a_low, points.z, paired, is_v, form.derivative, columns(both), DOUBLE)
    first, second = both.method[paired], both.method[n:]
    both.method[paired] = np.where(
        np.isnan(both.value[paired]), np.minimum(first, second), np.where(both.exponent[n:] > 0, second, first)
    )
    return both[:n]


def by_logarithm(solve: Solver, points: Points) -> Approximation:
    result = solve(points.with_form(log=False))
    take_logarithm(points.a, points.z, columns(result), DOUBLE)
    return result


def by_scaling(solve: Solver, points: Points) -> Approximation:
    result = solve(points.with_form(scale=0))
    multiply_by_gaussian(points.z, points.form.scale / 4, columns(result))
    return result


def by_recurrence(solve: Solver, points: Points) -> Approximation:
    """U'(a, z) = -z/2 U(a, z) - (a + ½) U(a + 1, z), DLMF 12.8.2."""
    plain = points.with_form(derivative=False)
    return weighted_sum(-points.z / 2, solve(plain), -points.shifted(0.5).a, solve(plain.shifted(1)))


def by_interpolation(solve: Solver, points: Points) -> Approximation:
    """Reach an order that lies between two doubles along the line through their values."""
    result = solve(Points(points.a, points.z, form=points.form))
    between = np.flatnonzero(points.a_low)
    a, a_low = points.a[between], points.a_low[between]
    spacing = np.nextafter(a.real, np.copysign(np.inf, a_low)) - a.real
    near, far = result[between], solve(Points(a + spacing, points.z[between], form=points.form))
    curvature = np.maximum(near.distance(far), far.distance(near)) ** 2
    blend = weighted_sum(1 - a_low / spacing, near, a_low / spacing, far)
    blend.error += curvature
    result[between] = blend
    return result


def weighted_sum(p: Array, x: Approximation, q: Array, y: Approximation) -> Approximation:
    """Overwrite x with p x + q y."""
    add_weighted(np.array(p, np.complex128), columns(x), np.array(q, np.complex128), columns(y))
    x.method[np.isnan(x.value) & (y.method == NO_METHOD)] = NO_METHOD
    return x


@kernel
def add_weighted(p: Array, x: Columns, q: Array, y: Columns) -> None:
    for i in range(len(p)):
        # A term with no weight drops out, even if it could not be computed.
        first = where(p[i] == 0, (0j, 0.0, 0.0), times(load(x, i, DOUBLE), p[i], 2 * EPSILON))
        second = where(q[i] == 0, (0j, 0.0, 0.0), times(load(y, i, DOUBLE), q[i], 2 * EPSILON))
        store(x, i, total(first, second, DOUBLE), DOUBLE)


@kernel
def multiply_by_gaussian(z: Array, factor: float, values: Columns) -> None:
    for start in range(0, len(z), LANES):
        at = lanes_from(start, len(z))
        gaussian = exp(scaled_by(widened(z[at]) * z[at], factor), 0.0, DOUBLE)
        store(values, at, product(load(values, at, DOUBLE), gaussian, DOUBLE), DOUBLE)


@kernel
def take_logarithm(a: Array, z: Array, values: Columns, precision: tuple[float, ...]) -> None:
    for start in range(0, len(z), LANES):
        at = lanes_from(start, len(z))
        known_real = (imag(a[at]) == 0.0) & (z[at].imag == 0.0)
        store(values, at, logarithm(load(values, at, precision), known_real, precision), precision)
