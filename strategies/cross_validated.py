"""Believes an estimate only as far as independent methods bear it out.

Two values conflict if they differ by more than their estimates allow. Each family of methods that sides with
just one of them is a vote for it, and a value that does not win the vote has its error raised to the difference.
A value with no independent witness is tested by the recurrence in a.
"""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array
from pcfu.identities import residual

LARGEST_CREDIBLE_ERROR = 0.1  # a value that claims less than one digit has no voice
STENCILS = (
    0,
    1,
    -1,
)  # centres of the three orders tested, from a; the last two serve at a predicate's border


class CrossValidated:
    """Compares independent methods, and lets disagreement raise the error."""

    name = "cross-validated"

    def evaluate(
        self, points: pcfu.Points, methods: Sequence[Any], rtol: float
    ) -> pcfu.Approximation:
        answers = [method.evaluate(points, rtol) for method in methods]
        families = np.array([method.family for method in methods])
        claims = np.array([answer.error for answer in answers])
        gaps = np.array([[other.distance(answer) for other in answers] for answer in answers])
        credible = claims < LARGEST_CREDIBLE_ERROR
        agree = (
            credible[:, None]
            & credible
            & (gaps <= claims[:, None] + claims * (1 + gaps) + 4 * EPSILON)
        )
        agree &= np.isfinite(gaps)
        hold_votes(answers, families, credible, agree, gaps)

        best = pcfu.Approximation.declined(len(points))
        for method, answer, agreeing in zip(methods, answers, agree, strict=True):
            witnessed = (agreeing & (claims <= rtol))[families != method.family].any(axis=0)
            alone = np.flatnonzero(~witnessed & (answer.error < best.error))
            answer.error[alone] = np.maximum(
                answer.error[alone], unexplained(method, points[alone], rtol)
            )
            best.improve(slice(None), answer)
        return best


def hold_votes(
    answers: list[pcfu.Approximation], families: Array, credible: Array, agree: Array, gaps: Array
) -> None:
    support = np.array([agree[:, families == family].any(axis=1) for family in set(families)])
    votes = support.sum(
        axis=0
    )  # a family that supports both values of a conflict counts for both, and cancels
    claims = [answer.error.copy() for answer in answers]
    for i, j in permutations(range(len(answers)), 2):
        lost = credible[i] & credible[j] & ~agree[i, j] & (votes[i] <= votes[j])
        answers[i].error[lost] = np.maximum(
            answers[i].error, gaps[i, j] * (1 + claims[j]) + claims[j]
        )[lost]


def unexplained(method: Any, points: pcfu.Points, rtol: float) -> Array:
    """Return the residual of the recurrence where the estimates do not explain it, and zero elsewhere."""
    errors, todo = np.zeros(len(points)), np.arange(len(points))
    for centre in STENCILS:
        if not len(todo):
            break
        middle = points[todo].shifted(centre)
        left, explained = residual(
            middle.a, middle.z, [method.evaluate(middle.shifted(k), rtol) for k in (-1, 0, 1)]
        )
        errors[todo] = np.where(left > explained, left, 0.0)
        todo = todo[~np.isfinite(explained)]
    return errors


@pcfu.hookimpl
def pcfu_strategies() -> list[pcfu.Strategy]:
    return [CrossValidated()]
