"""The fast method: one exponential expansion, and the recurrence in a where that does not hold.

`parts.saddle_expansion` has the expansion and `parts.descent` the recurrence. The recurrence is stable for
Im a · Im z ≥ 0. Elsewhere the error estimate, which follows the growth of rounding errors, says how it fared.

The method takes the whole plane, so that it can leave out a term of the connection formula that is negligible.
"""

import math

import numpy as np

import pcfu
from pcfu.arithmetic import (
    DOUBLE,
    LANES,
    Number,
    Precision,
    binade,
    columns_on_stack,
    formula,
    high,
    kernel,
    lanes_from,
    load,
    nearest_whole,
    on_stack,
    real,
    routine,
    sqrt,
    store,
    store_details,
    where,
    widened,
)
from pcfu.contracts import DETAILS, Array
from pcfu.identities import combine, first_term, second_term

from .parts.descent import Terms, first_quadrant, has_real_type
from .parts.saddle_expansion import TERMS, Goal, goal_for, lead

LARGEST_ORDER, LARGEST_ARGUMENT = 1e150, 1e75  # |z²+4a|² must not overflow
MARGIN = 1e-3  # of the tolerance under rtol, so that few points miss it by cancellation
TIGHTEST, LOOSEST = 1e-16, 1e-5  # tolerances beyond which nothing is gained
# A term is left out at 1/200 of the tolerance. Its size is known to a factor of 5, so the truncation estimate,
# which holds half the tolerance in reserve, covers it.
NEGLIGIBLE_NATS = 4.0
LEAD_ROUNDING = 1e-12  # of the lead, relative to its terms, with room to spare


class ExponentialRecurrence(pcfu.CompiledMethod):
    """An exponential expansion at a raised order, and recurrence down."""

    name = "exponential-recurrence"
    family = "exponential"
    complex_order = whole_plane = exact_order = True
    forms = frozenset({"derivative", "scale", "V"})
    cost = 0.2
    work_unit = "terms and steps"

    def is_valid(self, points: pcfu.Points) -> Array:
        return is_within_range(points.a + 0j, points.z)  # type: ignore[no-any-return]

    def entry(self, rtol: float) -> pcfu.Entry:
        return pcfu.Entry(
            in_doubles, goal_for(min(max(rtol * MARGIN, TIGHTEST), LOOSEST), TERMS), details=DETAILS
        )


@formula
def is_within_range(a: Number, z: Number) -> Number:
    """Serves kernels and NumPy arrays alike."""
    return (abs(a.real) + abs(a.imag) <= LARGEST_ORDER) & (
        abs(z.real) + abs(z.imag) <= LARGEST_ARGUMENT
    )


@formula
def fraction(x: Number) -> Number:
    """Take the nearest whole number out of the leading double."""
    return x - nearest_whole(high(x))


@formula
def needed_terms(a: Number, a_low: Number, z: Number, goal: Goal) -> tuple[Number, Number]:
    """Tell which terms count in U(a, -z̄), for a real order. They are the two saddles' shares of U(a, z).

    For a < 0 the second has a further factor 2 cos πa, which vanishes at the whole orders of D.
    """
    r = sqrt(z * z + 4.0 * a)
    second_lead = lead(a, z, r)
    decisive = goal.decisive + NEGLIGIBLE_NATS + LEAD_ROUNDING * (abs(z * r) + abs(a))
    gap = where(a < 0.0, abs(high(fraction(fraction(widened(a) + 0.5 + a_low)))), 0.25)
    nats_lost = where(gap > 1e-300, -math.log(2) * binade(4.0 * gap), math.inf)
    return ~(second_lead - nats_lost > decisive), ~((second_lead < -decisive) | (gap == 0.0))


@routine
def split(batch: pcfu.Batch, goal: Goal, terms: Terms, paired: Array) -> int:
    """Fill in each point's first term, list the points that have a second, and append those. Return their number."""
    n, listed, count = len(batch.z), on_stack(len(batch.z), np.int64), 0
    needs_second = on_stack(n, np.float64)
    for i in range(n):
        valid = is_within_range(batch.a[i] + 0j, batch.z[i])
        terms.a[i], terms.z[i] = first_term(batch.a[i], batch.z[i])
        terms.a_low[i], terms.scale[i], terms.sign[i], needs_second[i] = (
            batch.a_low[i],
            batch.scale,
            valid,
            1.0,
        )
        listed[count] = i
        count += valid & (batch.is_v | (batch.z[i].real < 0.0))
    for start in range(0, count if has_real_type(batch.a[0]) and not batch.is_v else 0, LANES):
        at = listed[lanes_from(start, count)]
        first, second = needed_terms(real(terms.a[at]), terms.a_low[at], terms.z[at], goal)
        terms.sign[at], needs_second[at] = where(first, 1.0, 0.0), where(second, 1.0, 0.0)
    front, back = (
        0,
        count - 1,
    )  # the points that need no second term go last, where they spare a gamma function
    for i in listed[:count]:
        needed = needs_second[i] > 0.0
        k = front if needed else back
        front, back = front + needed, back - (not needed)
        terms.a[n + k], terms.z[n + k] = second_term(terms.a[i], terms.z[i])
        paired[k], terms.a_low[n + k], terms.scale[n + k], terms.sign[n + k] = (
            i,
            -terms.a_low[i],
            -batch.scale,
            needed,
        )
    return count


@routine
def solve(batch: pcfu.Batch, precision: Precision) -> None:
    a, a_low, z, wanted = batch.a, batch.a_low, batch.z, batch.wanted
    goal = Goal(batch.parameters[0], batch.parameters[1], batch.parameters[2])
    room = 4 * len(z)  # two terms, each with two saddles
    noted = room if len(batch.details) else 0
    terms = Terms(
        on_stack(room, a.dtype),
        on_stack(room, np.float64),
        on_stack(room, np.complex128),
        on_stack(room, np.float64),
        on_stack(room, np.float64),
        on_stack(noted, np.float64),
        on_stack(noted, np.float64),
        on_stack(noted, np.float64),
    )
    size = room * (wanted.values + wanted.slopes)
    out, paired = columns_on_stack(size), on_stack(len(z), np.int64)
    count = split(batch, goal, terms, paired)
    first_quadrant(terms, len(z) + count, wanted, goal, out, precision)
    combine(a, a_low, z, paired[:count], batch.is_v, out, wanted, precision)
    for i in range(len(z)):
        if is_within_range(a[i] + 0j, z[i]):
            if wanted.values:
                store(batch.values, i, load(out, i, precision), precision)
            if wanted.slopes:
                store(batch.slopes, i, load(out, size - room + i, precision), precision)
    for i in range(len(z) if noted else 0):
        store_details(batch.details, i, (terms.work[i], terms.truncation[i], terms.rounding[i]))
    for k in range(len(z), len(z) + count if noted else 0):
        if out.exponent[k] > 0:  # the second term is the larger
            store_details(
                batch.details,
                paired[k - len(z)],
                (terms.work[k], terms.truncation[k], terms.rounding[k]),
            )


@kernel
def in_doubles(batch: pcfu.Batch) -> None:
    solve(batch, DOUBLE)


@pcfu.hookimpl
def pcfu_methods() -> list[pcfu.Method]:
    return [ExponentialRecurrence()]
