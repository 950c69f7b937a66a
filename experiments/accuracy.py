"""True errors: of a method or a strategy on a sample, or of anybody's numbers."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import pcfu
from pcfu.contracts import Array

from .measuring.measure import CHUNK, measured
from .measuring.oracle import with_oracle
from .measuring.reference import cached_reference
from .measuring.runs import Run
from .measuring.sampling import PAPER_BOX, At, Box, Sample
from .measuring.subjects import Subject
from .measuring.workers import Workers

POINTS = 20_000


def measure(
    what: Any = "adaptive",
    box: Box = PAPER_BOX,
    *,
    points: int = POINTS,
    seed: int = 0,
    at: At | None = None,
    recurrence: bool = False,
    oracle: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Run:
    """Measure a method or a strategy, given as a name, a spec or an object, against certified values.

    Args:
        at: Orders and arguments of your own, which broadcast, in place of a sample of the box.
        recurrence: Make the paper's recurrence test too.
        oracle: Find the cheapest method that meets rtol at each point too.
        workers: The number of processes; all cores by default.
        scheduler: The address of a Dask scheduler, to use in their place.
        timeout: Seconds for one chunk. With it, a plugin that hangs or ends its process raises `pcfu.PluginError`.
        checkpoints: A folder for finished chunks. A run that was killed resumes from it.
        options: `beyond_predicate`, and `methods`, `rtol`, `function`, `derivative`, `scale` and `log` as in
            `pcfu.evaluate`.
    """
    subject, pool = Subject.of(what, **options), Workers(workers, scheduler, timeout)
    run = measured(subject, Sample.of(box, points, seed, at), pool, checkpoints, recurrence)
    return with_oracle([run], [subject], pool, checkpoints)[0] if oracle else run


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
    form: dict[str, Any] = {"function": function, "derivative": derivative, "scale": scale, "log": log}
    pcfu.evaluate([], [], **form)  # reports a bad option
    arrays = np.broadcast_arrays(*(np.asarray(x, np.complex128) for x in (values, a, z)))
    given, orders, arguments = (array.ravel() for array in arrays)
    if function == "W" and (orders.imag.any() or arguments.imag.any()):
        raise ValueError("W takes real a and x only")
    orders = orders if orders.imag.any() else orders.real

    def errors_of(values: Array, a: Array, z: Array) -> Array:
        exponent = np.frexp(np.fmax(abs(values.real), abs(values.imag)))[1]
        with np.errstate(invalid="ignore"):
            mantissa = np.ldexp(values.real, -exponent) + 1j * np.ldexp(values.imag, -exponent)
        return cached_reference(a, z, **form).error_of(mantissa, exponent)

    chunks = [tuple(x[i : i + CHUNK] for x in (given, orders, arguments)) for i in range(0, len(given), CHUNK)]
    errors = np.concatenate([np.empty(0), *Workers(workers).map(errors_of, chunks, len(chunks), "Arb")])
    return errors.reshape(arrays[0].shape)[()]
