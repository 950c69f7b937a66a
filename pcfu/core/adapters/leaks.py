"""Finds out whether a compiled entry *leaks*: whether it answers points that `is_valid` rejects.

A method whose `is_valid` is written in Python promises that its kernel skips the same points, so
that calls need no Python. If a trial shows otherwise, every call has to ask `is_valid` first.
"""

import numpy as np

from ...compiled import CompiledMethod
from ...contracts import Declarations, Points
from ..dispatch.question import Question

TRIAL_POINTS = 2048
TRIAL_SIZE = 60  # of the largest a and z: twice the paper's box
MOST_CACHED = 1024  # verdicts

_verdicts: dict[object, bool] = {}


def entry_leaks(method: CompiledMethod, spec: str, question: Question) -> bool:
    """Tell whether the entry answers any of some trial points that `is_valid` rejects."""
    if type(method).is_valid is CompiledMethod.is_valid:  # which is the entry's own predicate
        return False
    kernel, *_ = method.entry(question.rtol)
    key = type(method), spec, kernel, question.form.function, question.is_complex
    verdict = _verdicts.get(key)
    if verdict is None:
        verdict = _try_rejected_points(method, question)
        if len(_verdicts) >= MOST_CACHED:
            _verdicts.clear()
        _verdicts[key] = verdict
    return verdict


@np.errstate(all="ignore")
def _try_rejected_points(method: CompiledMethod, question: Question) -> bool:
    points = _trial_points(Declarations.of(method), question)
    rejected = points[~np.broadcast_to(method.is_valid(points), TRIAL_POINTS)]
    return bool(len(rejected) and method.evaluate(rejected, question.rtol).method.any())


def _trial_points(declared: Declarations, question: Question) -> Points:
    """Spread points more densely near the origin, with half orders and the real axis among them."""
    # The fractional parts of multiples of square roots fill the unit cube evenly.
    order, height, size, angle = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(TRIAL_POINTS)) % 1
    signed = 2 * order - 1
    a = TRIAL_SIZE * signed * abs(signed)
    a[::3] = np.round(2 * a[::3]) / 2
    if question.is_complex:
        a = a + TRIAL_SIZE * 1j * (height - 0.5)

    widest_angle = 2 * np.pi if declared.whole_plane else np.pi / 2
    z = TRIAL_SIZE * size**2 * np.exp(1j * widest_angle * angle)
    z[::4] = z[::4].real
    return Points(a, z, form=question.form)
