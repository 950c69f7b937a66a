"""True errors: of a method or a strategy on a sample, or of anybody's numbers."""

import os
from typing import Any

from pcfu.internal import refresh_kernels

from .measuring.external import resolve_subject
from .measuring.measure import measure_sample
from .measuring.oracle import with_oracle
from .measuring.runs import Run
from .measuring.sampling import At, Box, Sample
from .measuring.subjects import PluginSubject
from .measuring.workers import Workers
from .reference import true_error as true_error

POINTS = 20_000


def measure(
    what: Any = "adaptive",
    box: Box | None = None,
    *,
    points: int = POINTS,
    seed: int = 0,
    at: At | None = None,
    recurrence: bool = False,
    oracle: bool = False,
    label: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Run:
    """Measure a subject against certified values.

    It is a method or a strategy, as a name, a spec or an object; or any callable on arrays (a, z); or a `Program`.

    Args:
        at: Orders and arguments of your own, which broadcast, in place of a sample of the box.
        recurrence: Make the paper's recurrence test too.
        oracle: Find the cheapest method that meets rtol at each point too.
        label: What tables and figures call the subject.
        workers: The number of processes; all cores by default.
        scheduler: The address of a Dask scheduler, to use in their place.
        timeout: Seconds for one chunk. With it, a plugin that hangs or ends its process raises `pcfu.PluginError`.
        checkpoints: A folder for finished chunks. A run that was killed resumes from it.
        options: `beyond_predicate`, and `methods`, `rtol`, `function`, `derivative`, `scale` and `log` as in
            `pcfu.evaluate`.
    """
    refresh_kernels()
    subject, pool = (
        resolve_subject(what, timeout, label, **options),
        Workers(workers, scheduler, timeout),
    )
    if oracle and not isinstance(subject, PluginSubject):
        raise ValueError(
            f"the oracle chooses among methods, and {subject.kind} {subject.label!r} has none"
        )
    run = measure_sample(
        subject,
        Sample.of(box, points, seed, at, subject.form["function"]),
        pool,
        checkpoints,
        recurrence,
    )
    return (
        with_oracle([run], [subject], pool, checkpoints)[0]
        if oracle and isinstance(subject, PluginSubject)
        else run
    )
