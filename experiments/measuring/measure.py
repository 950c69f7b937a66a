"""Measures a subject on a sample, in chunks that survive the death of the process."""

import hashlib
import os
import warnings
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Approximation, Array
from pcfu.identities import residual
from pcfu.plugins.faults import mark_running

from . import store
from .checkpoints import _resumed, identity
from .checkpoints import checkpoints_in as checkpoints_in
from .info import circumstances
from .progress import counting_in, progress
from .runs import DETAIL, Run
from .sampling import Sample
from .subjects import PLAIN_FORM, PluginSubject, Subject, silence_warnings, site_of
from .truth import cached_reference
from .workers import Workers

CHUNK = 2500  # points: half a second of references
MOST_FAULTS = 5  # that are told
SPOT_CHECKS = 32  # points that are computed again in this process
UNKNOWN_ERROR = 1e-9  # by which code without an estimate may differ from one call to another


def measure_sample(
    subject: Subject,
    sample: Sample,
    pool: Workers,
    checkpoints: str | os.PathLike[str] | None = None,
    recurrence: bool = False,
) -> Run:
    if recurrence and subject.form != PLAIN_FORM:
        raise ValueError("the recurrence test is for U itself")
    a, z = sample.a, sample.z
    info = {"subject": subject.description(), **sample.origin, **circumstances()}
    folder = None
    if checkpoints:
        points = hashlib.sha256(a.tobytes() + z.tobytes()).digest()
        folder = Path(
            checkpoints, identity(subject, info["subject"], info["versions"], points, recurrence)
        )
    starts = range(0, len(z), CHUNK)
    records = {
        start: record
        for start in starts
        if folder and (record := _resumed(folder / f"{start}.npz"))
    }
    todo = [start for start in starts if start not in records]

    chunks = [(a[start : start + CHUNK], z[start : start + CHUNK]) for start in todo]
    done = sum(len(arrays["error"]) for _, arrays in records.values())
    with progress(subject.label, len(z), done, scratch=checkpoints) as bar:
        for start, record in zip(
            todo, _records(subject, chunks, pool, recurrence, bar.tally), strict=True
        ):
            records[start] = record
            if folder:
                store.save(folder / f"{start}.npz", "chunk", *record)
            bar.update(len(record[1]["error"]))
    python = subject.python_call()
    info |= {
        "eval_options": subject.eval_options(),
        "python_call": python._asdict() if python else None,
    }
    return _joined([records[start] for start in starts], a, z, info)


def _records(
    subject: Subject,
    chunks: list[tuple[Array, Array]],
    pool: Workers,
    recurrence: bool,
    tally: Path,
) -> Iterator[store.Record]:
    """Yield what the workers find, unless they turn out to compute something else than this process does."""
    task, culprit = (
        partial(measure_chunk, subject, recurrence, tally),
        f"{subject.kind} {subject.label!r}",
    )
    pool = replace(pool, timeout=None) if subject.kind == "program" else pool
    is_checked = pool.is_elsewhere(len(chunks)) and not pool.timeout and subject.kind != "program"
    records = pool.map(task, chunks, len(chunks), culprit)
    for record in records:
        if is_checked and _differs_here(subject, *chunks[0], record[1]):
            records.close()
            warnings.warn(
                f"running on one core: {culprit} gives other values in the workers than in this process. It depends on "
                "something that cannot be sent, such as a library's settings or chance",
                stacklevel=4,
            )
            yield from Workers(1).map(task, chunks, len(chunks), culprit)
            return
        is_checked = False
        yield record


def _differs_here(subject: Subject, a: Array, z: Array, found: dict[str, Array]) -> bool:
    """Last bits may differ, as they do between NumPy's vector and scalar loops."""
    has_value = np.isfinite(found["mantissa"])
    chosen = np.concatenate(
        [np.flatnonzero(has_value)[:SPOT_CHECKS], np.flatnonzero(~has_value)[: SPOT_CHECKS // 4]]
    )
    with silence_warnings() as faults:
        here = subject.evaluate(a[chosen], z[chosen])
    there = Approximation(
        found["mantissa"][chosen], found["estimate"][chosen], found["exponent"][chosen]
    )
    gap = there.distance(Approximation(here.mantissa, here.error, here.exponent))
    allowed = np.nan_to_num(
        2 * (here.error + there.error + 2 * EPSILON), nan=UNKNOWN_ERROR, posinf=np.inf
    )
    has_one = has_value[chosen] | np.isfinite(here.mantissa)
    is_lone = has_value[chosen] != np.isfinite(here.mantissa)
    return not faults and bool(
        (has_one & (gap > allowed)).any() or is_lone.sum() > len(chosen) // 8
    )


def measure_chunk(
    subject: Subject, recurrence: bool, tally: Path, a: Array, z: Array
) -> store.Record:
    with counting_in(tally):
        result, faults = subject.attempt(a, z)
    truth = cached_reference(a, z, **subject.form)
    names, codes = np.unique(result.method, return_inverse=True)
    arrays = {
        "error": truth.error_of(result.mantissa, result.exponent),
        "estimate": result.error,
        "status": result.status,
        "method_codes": codes.astype(np.uint16),
        "residual": recurrence_test(subject, a, z) if recurrence else np.empty(0),
        "mantissa": result.mantissa + 0j,
        "exponent": result.exponent,
        "reference_mantissa": truth.mantissa,
        "reference_exponent": truth.exponent,
        **{f"{DETAIL}{i}": column for i, column in enumerate(result._details.values())},
    }
    told = {site_of(fault): subject.narrowed(fault, a, z) for fault in faults[:MOST_FAULTS]}
    return {
        "method_names": names.tolist(),
        "detail_names": list(result._details),
        "faults": told,
    }, arrays


@np.errstate(all="ignore")
def recurrence_test(subject: Subject, a: Array, z: Array) -> Array:
    values = [Approximation.declined(len(z)) for _ in range(3)]
    with silence_warnings():
        for step, found in zip((-1, 0, 1), values, strict=True):
            if not isinstance(subject, PluginSubject):  # it can take only the rounded orders
                result = subject.evaluate(a + step, z)
                found.value, found.exponent = result.mantissa, result.exponent
                continue
            for kind, orders in ((a.imag == 0, a.real), (a.imag != 0, a)):
                with mark_running(subject.kind, subject.label):
                    found[kind] = subject.adapter().evaluate(
                        pcfu.Points(orders[kind], z[kind]).shifted(step), subject.rtol
                    )
    return np.nan_to_num(residual(a, z, values)[0], nan=np.inf, posinf=np.inf)


def _joined(records: list[store.Record], a: Array, z: Array, info: dict[str, Any]) -> Run:
    names = sorted({name for header, _ in records for name in header["method_names"]})
    faults = sorted(
        ChainMap(*(header["faults"] for header, _ in records)).values()
    )  # the first at each site
    for fault in faults[:MOST_FAULTS]:
        warnings.warn(fault, pcfu.PluginWarning, stacklevel=4)
    details: dict[str, Array] = {}
    for start, (header, arrays) in zip(range(0, len(z), CHUNK), records, strict=True):
        renumbered = np.array([names.index(name) for name in header["method_names"]], np.uint16)
        arrays["method_codes"] = renumbered[arrays["method_codes"]]
        for i, name in enumerate(header["detail_names"]):
            if name not in details:
                details[name] = np.full(len(z), np.nan)
            details[name][start : start + CHUNK] = arrays.pop(f"{DETAIL}{i}")
    columns = {
        name: np.concatenate([arrays[name] for _, arrays in records]) for name in records[0][1]
    }
    return Run(info | {"method_names": names, "faults": faults}, a, z, **columns, details=details)
