"""Any z, and V, from U in the first quadrant. `identities.reflection` has the formulas."""

import numpy as np

from ...arithmetic import Columns, Precision, kernel
from ...compiled import Wanted
from ...contracts import Approximation, Array, Points
from ...identities import combine, first_term, second_term
from .sums import Solver, precision_of


def in_first_quadrant(points: Points) -> bool:
    return not np.signbit(points.z.view(np.float64)).any()


def terms_of(points: Points) -> tuple[Points, Array]:
    """Return a first term for every point and then the second terms, and which points have those."""
    paired = np.flatnonzero((points.z.real < 0) | (points.form.function == "V"))
    a, z = split(points.a, points.z, paired)
    a_low = np.concatenate([points.a_low, -points.a_low[paired]])
    return Points(a, z, a_low, points.form._replace(function="U")), paired


def by_reflection(solve: Solver, points: Points) -> Approximation:
    form, n = points.form, len(points)
    terms, paired = terms_of(points)
    if form.scale and len(paired):  # (-iz)² = -z²
        firsts = solve(terms[:n])
        both = Approximation.declined(len(terms), firsts.low is not None)
        both[:n], both[n:] = firsts, solve(terms[n:].with_form(scale=-form.scale))
    else:
        both = solve(terms)
    wanted = Wanted(not form.derivative, bool(form.derivative))
    join(points.a, points.a_low, points.z, paired, form.function == "V", both.columns(), wanted, precision_of(both))
    first, second = both.method[paired], both.method[n:]
    both.method[paired] = np.where(
        np.isnan(both.value[paired]), np.minimum(first, second), np.where(both.exponent[n:] > 0, second, first)
    )
    return both[:n]


@kernel
def split(a: Array, z: Array, paired: Array) -> tuple[Array, Array]:
    n, size = len(z), len(z) + len(paired)
    term_a, term_z = np.empty(size, a.dtype), np.empty(size, np.complex128)
    for i in range(n):
        term_a[i], term_z[i] = first_term(a[i], z[i])
    for k in range(len(paired)):
        term_a[n + k], term_z[n + k] = second_term(term_a[paired[k]], term_z[paired[k]])
    return term_a, term_z


@kernel
def join(
    a: Array, a_low: Array, z: Array, paired: Array, is_v: bool, terms: Columns, wanted: Wanted, precision: Precision
) -> None:
    if len(z):
        combine(a, a_low, z, paired, is_v, terms, wanted, precision)
