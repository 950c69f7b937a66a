"""Measures a subject on a sample, in chunks that survive the death of the process.

`measure_sample` runs in the caller's process. It has the workers call `measure_chunk` for each
chunk that no checkpoint holds, and joins the records of all chunks into a run.
"""

import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Approximation, Array
from pcfu.identities import residual
from pcfu.plugins.faults import mark_running

from .checkpoints import Checkpoints
from .forms import PLAIN_FORM
from .info import PythonCallInfo, RunInfo, describe_environment
from .progress import progress, use_tally
from .runs import DETAIL_PREFIX, Run
from .sampling import Sample
from .store import Record
from .subjects import PluginSubject, Subject, silence_warnings, site_of
from .truth import cached_reference
from .workers import Chunk, Workers

CHUNK = 2500  # points: half a second of references
MOST_FAULTS = 5  # that are traced to a point in one chunk, or warned of in one run
SPOT_CHECKS = 32  # points with a value that are computed again in this process
UNKNOWN_ERROR = 1e-9  # by which code without an estimate may differ from one call to another


def measure_sample(
    subject: Subject,
    sample: Sample,
    pool: Workers,
    checkpoints: str | os.PathLike[str] | None = None,
    recurrence: bool = False,
) -> Run:
    """Return the subject's run on the sample, and warn of any faults of its plugins.

    `checkpoints` is a folder for finished chunks. `recurrence` adds the paper's recurrence test.
    """
    if recurrence and subject.form != PLAIN_FORM:
        raise ValueError("the recurrence test is for U itself")
    description = subject.describe()
    environment = describe_environment()
    saved = None
    if checkpoints:
        saved = Checkpoints.of(checkpoints, subject, sample, environment["versions"], recurrence)

    records = _resume_or_measure(subject, sample, pool, saved, recurrence)

    python_call = subject.python_call()
    method_names = _join_method_names(records)
    info: RunInfo = {
        "subject": description,
        **sample.origin,
        # mypy objects that a `**` might bring along optional keys, such as "costs".
        **environment,  # type: ignore[typeddict-item]
        "eval_options": subject.eval_options(),
        "python_call": cast(PythonCallInfo, python_call._asdict()) if python_call else None,
        "method_names": method_names,
        "faults": _join_faults(records),
    }
    for fault in info["faults"][:MOST_FAULTS]:
        warnings.warn(fault, pcfu.PluginWarning, stacklevel=3)  # at the caller of `measure`
    return Run(
        info,
        sample.a,
        sample.z,
        **_join_columns(records, method_names),
        details=_join_details(records, len(sample.z)),
    )


def split_into_chunks(*columns: Array) -> list[Chunk]:
    """Cut equally long arrays into chunks, each with at most `CHUNK` entries of every array."""
    chunks = []
    for start in range(0, len(columns[0]), CHUNK):
        chunks.append(tuple(column[start : start + CHUNK] for column in columns))
    return chunks


# Getting a record for each chunk


def _resume_or_measure(
    subject: Subject, sample: Sample, pool: Workers, saved: Checkpoints | None, recurrence: bool
) -> list[Record]:
    """Return the records of all chunks in order, and save each new one as soon as it is there."""
    starts = range(0, len(sample.z), CHUNK)
    records: dict[int, Record] = {}
    missing: dict[int, Chunk] = {}
    for start, chunk in zip(starts, split_into_chunks(sample.a, sample.z), strict=True):
        resumed = saved.load(start) if saved else None
        if resumed is None:
            missing[start] = chunk
        else:
            records[start] = resumed

    done = sum(map(_count_points, records.values()))
    scratch = saved.root if saved else None
    with progress(subject.label, total=len(sample.z), done=done, scratch=scratch) as bar:
        measured = _measure_chunks(subject, list(missing.values()), pool, recurrence, bar.tally)
        for start, record in zip(missing, measured, strict=True):
            records[start] = record
            if saved:
                saved.save(start, record)
            bar.update(_count_points(record))
    return [records[start] for start in starts]


def _count_points(record: Record) -> int:
    return len(record.arrays["error"])


def _measure_chunks(
    subject: Subject, chunks: list[Chunk], pool: Workers, recurrence: bool, tally: Path
) -> Iterator[Record]:
    """Yield the workers' record of each chunk, or this process's if their values are not ours."""
    task = partial(measure_chunk, subject, recurrence, tally)
    culprit = f"{subject.kind} {subject.label!r}"
    if subject.kind == "program":
        pool = replace(pool, timeout=None)  # a program watches its own timeout
        needs_spot_check = False
    else:
        # With a timeout no plugin may run in this process, where nothing could stop it.
        needs_spot_check = pool.uses_other_processes(len(chunks)) and not pool.timeout

    records = pool.map(task, chunks, culprit)
    for record in records:
        if needs_spot_check and _differs_in_this_process(subject, chunks[0], record):
            records.close()
            warnings.warn(
                f"running on one core: {culprit} gives other values in the workers than in this "
                "process. It depends on something that cannot be sent, such as a library's "
                "settings or chance",
                stacklevel=5,  # at the caller of `measure`
            )
            yield from Workers(count=1).map(task, chunks, culprit)
            return
        needs_spot_check = False  # only the first chunk is checked
        yield record


def _differs_in_this_process(subject: Subject, chunk: Chunk, record: Record) -> bool:
    """Compute a few points of a worker's record again, and tell whether the two disagree.

    Last bits may differ, as they do between NumPy's vector and scalar loops.
    """
    a, z = chunk
    has_value = np.isfinite(record.arrays["mantissa"])
    with_value = np.flatnonzero(has_value)[:SPOT_CHECKS]
    without_value = np.flatnonzero(~has_value)[: SPOT_CHECKS // 4]
    chosen = np.concatenate([with_value, without_value])

    with silence_warnings() as faults:
        result = subject.evaluate(a[chosen], z[chosen])
    if faults:  # a plugin that failed here leaves nothing to compare with
        return False
    here = Approximation(value=result.mantissa, error=result.error, exponent=result.exponent)
    there = Approximation(
        value=record.arrays["mantissa"][chosen],
        error=record.arrays["estimate"][chosen],
        exponent=record.arrays["exponent"][chosen],
    )

    allowed = 2 * (here.error + there.error + 2 * EPSILON)
    allowed = np.nan_to_num(allowed, nan=UNKNOWN_ERROR, posinf=np.inf)
    either_has_value = np.isfinite(here.value) | np.isfinite(there.value)
    only_one_has_value = np.isfinite(here.value) != np.isfinite(there.value)
    is_too_far = either_has_value & (there.distance(here) > allowed)
    return bool(is_too_far.any() or only_one_has_value.sum() > len(chosen) // 8)


# What a worker does


def measure_chunk(subject: Subject, recurrence: bool, tally: Path, a: Array, z: Array) -> Record:
    """Evaluate the subject at the points, and judge its values by Arb's.

    The record's arrays bear the names of the fields of `Run`, and the details follow as "detail-0",
    "detail-1" and so on. Its header has:

        method_names    the labels that this chunk's "method_codes" index
        detail_names    the names of the details, in the order of their numbers
        faults          a complaint about a plugin for each site, with a command that causes it
    """
    with use_tally(tally):
        result, faults = subject.attempt(a, z)
    truth = cached_reference(a, z, **subject.form)
    method_names, method_codes = np.unique(result.method, return_inverse=True)
    arrays = {
        "error": truth.error_of(result.mantissa, result.exponent),
        "estimate": result.error,
        "status": result.status,
        "method_codes": method_codes.astype(np.uint16),
        "residual": _test_recurrence(subject, a, z) if recurrence else np.empty(0),
        "mantissa": result.mantissa + 0j,  # complex even for real points
        "exponent": result.exponent,
        "reference_mantissa": truth.mantissa,
        "reference_exponent": truth.exponent,
    }
    for number, column in enumerate(result._details.values()):
        arrays[f"{DETAIL_PREFIX}{number}"] = column
    header = {
        "method_names": method_names.tolist(),
        "detail_names": list(result._details),
        "faults": {
            site_of(fault): subject.locate_fault(fault, a, z) for fault in faults[:MOST_FAULTS]
        },
    }
    return Record(header, arrays)


@np.errstate(all="ignore")
def _test_recurrence(subject: Subject, a: Array, z: Array) -> Array:
    """Return |z U(a) - U(a-1) + (a+½) U(a+1)| over its largest term; infinite without a value."""
    with silence_warnings():
        values = [_evaluate_shifted(subject, a, z, shift) for shift in (-1, 0, 1)]
    residuals, _ = residual(a, z, values)
    return np.nan_to_num(residuals, nan=np.inf, posinf=np.inf)


def _evaluate_shifted(subject: Subject, a: Array, z: Array, shift: int) -> Approximation:
    """Return the subject's U(a + shift, z). A plugin gets that order without any rounding."""
    values = Approximation.declined(len(z))
    if not isinstance(subject, PluginSubject):  # other code can take only the rounded order
        result = subject.evaluate(a + shift, z)
        values.value = result.mantissa
        values.exponent = result.exponent
        return values
    # Real orders go as a real array, since a method for real orders declines a complex one whole.
    is_real = a.imag == 0
    for chosen, orders in ((is_real, a.real), (~is_real, a)):
        points = pcfu.Points(orders[chosen], z[chosen]).shifted(shift)
        with mark_running(subject.kind, subject.label):
            values[chosen] = subject.adapter().evaluate(points, subject.rtol)
    return values


# Joining the records into a run


def _join_method_names(records: list[Record]) -> list[str]:
    names: set[str] = set()
    for record in records:
        names.update(record.header["method_names"])
    return sorted(names)


def _join_faults(records: list[Record]) -> list[str]:
    """Return the first complaint at each site."""
    by_site: dict[str, str] = {}
    for record in records:
        for site, fault in record.header["faults"].items():
            by_site.setdefault(site, fault)
    return sorted(by_site.values())


def _join_columns(records: list[Record], method_names: list[str]) -> dict[str, Array]:
    """Return all arrays but the details, with method codes that index `method_names`."""
    columns = {}
    for name in records[0].arrays:
        if name == "method_codes":
            parts = [_renumber_methods(record, method_names) for record in records]
            columns[name] = np.concatenate(parts)
        elif not name.startswith(DETAIL_PREFIX):
            columns[name] = np.concatenate([record.arrays[name] for record in records])
    return columns


def _renumber_methods(record: Record, method_names: list[str]) -> Array:
    """Translate a chunk's codes, which count only the methods that occur in that chunk."""
    new_codes = [method_names.index(name) for name in record.header["method_names"]]
    return np.array(new_codes, np.uint16)[record.arrays["method_codes"]]


def _join_details(records: list[Record], size: int) -> dict[str, Array]:
    """Return each detail for all `size` points. It is NaN in a chunk where no method gave it."""
    details: dict[str, Array] = {}
    for start, record in zip(range(0, size, CHUNK), records, strict=True):
        for number, name in enumerate(record.header["detail_names"]):
            if name not in details:
                details[name] = np.full(size, np.nan)
            details[name][start : start + CHUNK] = record.arrays[f"{DETAIL_PREFIX}{number}"]
    return details
