"""Why a point is a true miss. docs/causes.md states the rule.

A method may report the two *shares* of its error estimate, from truncation and from rounding. They
belong to the term that the method computed, which the core may then add to a second term or
transform otherwise. So a share is first magnified as the estimate was, from the term to the final
value, and only then compared with the true error.
"""

from typing import NamedTuple

import numpy as np

from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array

CAUSES = "truncation", "rounding", "reflection", "conditioning", "unknown"

# Conditioning explains this many roundoffs times the condition number: a rounding of a and of z,
# and of a product or two made of them.
FEW_ROUNDOFFS = 4.0
# From this cancellation on, most of the error is the reflection's doing.
LARGE_CANCELLATION = 4.0
# A share may fall short of the error that it explains by this factor.
SLACK = 2.0
# A share that is this many times the other is the cause, even if both explain the error.
DOMINANCE = 10.0


class Evidence(NamedTuple):
    """An array each, with an entry for each miss. Whatever is not known is NaN."""

    error: Array  # the true error of the final value
    estimate: Array  # the error estimate of the final value
    truncation: Array  # a share of the estimate, for the larger term if there are two
    rounding: Array  # its other share
    condition: Array  # the condition number
    cancellation: Array  # the sum of the terms' sizes, over the size of their sum
    is_reflected: Array  # whether the core reflects points into the first quadrant for this method


@np.errstate(all="ignore")
def causes_of(evidence: Evidence, rtol: float, has_other_transforms: bool) -> Array:
    """Return one of `CAUSES` for each miss.

    `has_other_transforms` says that transforms other than the reflection, such as a derivative or a
    logarithm, may have magnified a term's error.
    """
    error = evidence.error
    truncation = evidence.truncation
    rounding = evidence.rounding

    # How far the estimate grew from the larger term to the final value; NaN without the shares.
    growth = evidence.estimate / (truncation + rounding)
    # A reflection alone magnifies a term's error by no more than the cancellation.
    most_credible = np.inf if has_other_transforms else SLACK * evidence.cancellation
    magnification = np.where(
        np.isfinite(growth), np.clip(growth, 1, most_credible), evidence.cancellation
    )

    def explains_error(share: Array) -> Array:
        return np.minimum(error, 1) <= SLACK * magnification * share

    def is_cause(share: Array, other: Array) -> Array:
        dominates = share >= DOMINANCE * other
        explains_alone = (share > other) & ~explains_error(other)
        return explains_error(share) & (dominates | explains_alone)

    is_sum = np.where(np.isnan(growth), evidence.is_reflected, growth >= SLACK)
    terms_cancel = evidence.cancellation >= LARGE_CANCELLATION
    terms_meet_rtol = error <= evidence.cancellation * rtol
    estimate_covers_error = error <= evidence.estimate + EPSILON
    error_from_inputs = FEW_ROUNDOFFS * EPSILON * evidence.condition

    rules = {  # the first that applies gives the cause
        "unknown": ~np.isfinite(error),
        "reflection": is_sum & terms_cancel & terms_meet_rtol & estimate_covers_error,
        "truncation": is_cause(truncation, other=rounding),
        "conditioning": np.isfinite(evidence.condition) & (error <= error_from_inputs),
        "rounding": is_cause(rounding, other=truncation),
    }
    return np.select(list(rules.values()), list(rules), default="unknown").astype(object)
