"""Why a point is a true miss. docs/causes.md states the rule."""

from typing import NamedTuple

import numpy as np

from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array

CAUSES = "truncation", "rounding", "reflection", "conditioning", "unknown"
FEW_ROUNDOFFS = 4.0  # times the condition number: a rounding of a and of z, and of a product or two made of them
CANCELS = (
    4.0  # the terms' sizes over their sum's, from which most of the error is the reflection's doing
)
SLACK = 2.0  # by which a share of an estimate may fall short of the error that it explains
DOMINATES = 10.0  # one share over the other, from which it counts as the cause even if both are large enough


class Evidence(NamedTuple):
    """Arrays for some misses. Whatever is not known is NaN."""

    error: Array
    estimate: Array
    truncation: Array
    rounding: Array
    condition: Array
    cancellation: Array
    is_reflected: Array  # by the core, for this method


@np.errstate(all="ignore")
def causes_of(known: Evidence, rtol: float, has_other_steps: bool) -> Array:
    """`has_other_steps` says that more than a reflection may have magnified a term's error."""
    error, truncation, rounding = known.error, known.truncation, known.rounding
    magnified = known.estimate / (truncation + rounding)  # from the larger term to the result
    credible = np.inf if has_other_steps else SLACK * known.cancellation
    factor = np.where(np.isfinite(magnified), np.clip(magnified, 1, credible), known.cancellation)

    def explains(share: Array) -> Array:
        return np.minimum(error, 1) <= SLACK * factor * share

    def is_cause(share: Array, other: Array) -> Array:
        return explains(share) & (
            (share >= DOMINATES * other) | ((share > other) & ~explains(other))
        )

    was_summed = np.where(np.isnan(magnified), known.is_reflected, magnified >= SLACK)
    terms_suffice = (known.cancellation >= CANCELS) & (error <= known.cancellation * rtol)
    rules = {
        "unknown": ~np.isfinite(error),
        "reflection": was_summed & terms_suffice & (error <= known.estimate + EPSILON),
        "truncation": is_cause(truncation, rounding),
        "conditioning": np.isfinite(known.condition)
        & (error <= FEW_ROUNDOFFS * EPSILON * known.condition),
        "rounding": is_cause(rounding, truncation),
    }
    return np.select(list(rules.values()), list(rules), "unknown").astype(object)
