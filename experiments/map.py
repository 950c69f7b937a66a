"""True errors: of a method or a strategy on a sample, or of anybody's numbers."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import pcfu
from pcfu.contracts import Array
from pcfu.functions import function_named
from pcfu.internal import refresh_kernels

from .measuring.external import resolve_subject, split_off_exponent
from .measuring.measure import CHUNK, measure_sample
from .measuring.oracle import with_oracle
from .measuring.runs import Run
from .measuring.sampling import At, Box, Sample
from .measuring.subjects import PluginSubject
from .measuring.truth import cached_reference
from .measuring.workers import Workers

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


def true_error(
    values: ArrayLike,
    a: ArrayLike,
    z: ArrayLike,
    function: str = "U",
    *,
    derivative: bool | str = False,
    scale: int = 0,
    log: bool = False,
    workers: int | None = None,
) -> Any:
    """Return the relative errors of any values against Arb: infinite for NaN, and NaN where nothing is certified."""
    form: dict[str, Any] = {
        "function": function,
        "derivative": derivative,
        "scale": scale,
        "log": log,
    }
    pcfu.evaluate([], [], **form)  # reports a bad option
    arrays = np.broadcast_arrays(*(np.asarray(x, np.complex128) for x in (values, a, z)))
    given, orders, arguments = (array.ravel() for array in arrays)
    if function_named(function).real_only and (orders.imag.any() or arguments.imag.any()):
        raise ValueError(f"{function} takes real a and x only")
    orders = orders if orders.imag.any() else orders.real

    def errors_of(values: Array, a: Array, z: Array) -> Array:
        return cached_reference(a, z, **form).error_of(*split_off_exponent(values))

    chunks = [
        tuple(x[i : i + CHUNK] for x in (given, orders, arguments))
        for i in range(0, len(given), CHUNK)
    ]
    errors = np.concatenate(
        [np.empty(0), *Workers(workers).map(errors_of, chunks, len(chunks), "Arb")]
    )
    return errors.reshape(arrays[0].shape)[()]
