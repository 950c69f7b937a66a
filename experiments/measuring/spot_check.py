"""Has workers evaluate a subject, and makes sure that they get what this process would."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from pcfu.arithmetic import EPSILON
from pcfu.contracts import Approximation, Array

from .subjects import Subject, silence_warnings
from .workers import Chunk, Workers

T = TypeVar("T")

SPOT_CHECKS = 32  # points with a value that are computed again in this process
UNKNOWN_ERROR = 1e-9  # by which code without an estimate may differ from one call to another


class Answers(NamedTuple):
    """What a subject gave at some points."""

    a: Array
    z: Array
    values: Approximation


def map_with_spot_check(
    subject: Subject,
    pool: Workers,
    task: Callable[..., T],
    chunks: Sequence[Chunk],
    answers_in: Callable[[T], Answers],
) -> Iterator[T]:
    """Yield the workers' `task(*chunk)` for each chunk, or this process's if their values differ.

    `answers_in` finds some of the subject's values in the result of the first chunk.
    """
    culprit = f"{subject.kind} {subject.label!r}"
    if subject.kind == "program":
        pool = replace(pool, timeout=None)  # a program watches its own timeout
        needs_spot_check = False
    else:
        # With a timeout no plugin may run in this process, where nothing could stop it.
        needs_spot_check = pool.uses_other_processes(len(chunks)) and not pool.timeout

    results = pool.map(task, chunks, culprit)
    for result in results:
        if needs_spot_check and _differs_in_this_process(subject, answers_in(result)):
            results.close()
            warnings.warn(
                f"running on one core: {culprit} gives other values in the workers than in this "
                "process. It depends on something that cannot be sent, such as a library's "
                "settings or chance",
                stacklevel=5,  # at the caller of `measure`
            )
            yield from Workers(count=1).map(task, chunks, culprit)
            return
        needs_spot_check = False  # only the first chunk is checked
        yield result


def _differs_in_this_process(subject: Subject, answers: Answers) -> bool:
    """Compute a few of a worker's answers again, and tell whether the two disagree.

    Last bits may differ, as they do between NumPy's vector and scalar loops.
    """
    has_value = np.isfinite(answers.values.value)
    with_value = np.flatnonzero(has_value)[:SPOT_CHECKS]
    without_value = np.flatnonzero(~has_value)[: SPOT_CHECKS // 4]
    chosen = np.concatenate([with_value, without_value])

    with silence_warnings() as faults:
        result = subject.evaluate(answers.a[chosen], answers.z[chosen])
    if faults:  # a plugin that failed here leaves nothing to compare with
        return False
    here = Approximation(value=result.mantissa, error=result.error, exponent=result.exponent)
    there = answers.values[chosen]

    allowed = 2 * (here.error + there.error + 2 * EPSILON)
    allowed = np.nan_to_num(allowed, nan=UNKNOWN_ERROR, posinf=np.inf)
    either_has_value = np.isfinite(here.value) | np.isfinite(there.value)
    only_one_has_value = np.isfinite(here.value) != np.isfinite(there.value)
    is_too_far = either_has_value & (there.distance(here) > allowed)
    return bool(is_too_far.any() or only_one_has_value.sum() > len(chosen) // 8)
