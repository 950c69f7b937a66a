"""Measures a subject on a sample, in chunks that survive the death of the process."""

import hashlib
import os
import shutil
import warnings
from collections import ChainMap
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from tqdm.auto import tqdm

import pcfu
from pcfu.contracts import Array
from pcfu.core.asking import approximated
from pcfu.core.faults import running
from pcfu.identities import residual

from . import store
from .identity import identity
from .reference import cached_reference
from .runs import Run, circumstances
from .sampling import Sample
from .subjects import PLAIN_FORM, Subject, quietly, site_of
from .workers import Workers

CHUNK = 2500  # points: half a second of references
MOST_FAULTS = 5  # that are told


def measured(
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
        folder = Path(checkpoints, identity(subject, info["subject"], info["versions"], points, recurrence))
    starts = range(0, len(z), CHUNK)
    records = {start: record for start in starts if folder and (record := _resumed(folder / f"{start}.npz"))}
    todo = [start for start in starts if start not in records]

    chunks = ((a[start : start + CHUNK], z[start : start + CHUNK]) for start in todo)
    results = pool.map(
        partial(measure_chunk, subject, recurrence), chunks, len(todo), f"{subject.kind} {subject.label!r}"
    )
    done = sum(len(arrays["error"]) for _, arrays in records.values())
    with tqdm(
        desc=subject.label,
        total=len(z),
        initial=done,
        unit=" points",
        unit_scale=True,
        delay=2,
        leave=False,
        mininterval=1,
    ) as bar:
        for start, record in zip(todo, results, strict=True):
            records[start] = record
            if folder:
                store.save(folder / f"{start}.npz", "chunk", *record)
            bar.update(len(record[1]["error"]))
    return _joined([records[start] for start in starts], a, z, info | {"eval_options": subject.eval_options()})


@contextmanager
def checkpoints_in(out: str | os.PathLike[str], job: str) -> Iterator[Path]:
    """Lend a folder for checkpoints, which is removed only if the job ends well."""
    Path(out).mkdir(parents=True, exist_ok=True)
    folder = Path(out, f".pcfu-checkpoints-{hashlib.sha256(job.encode()).hexdigest()[:8]}")
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


def measure_chunk(subject: Subject, recurrence: bool, a: Array, z: Array) -> store.Record:
    result, faults = subject.attempt(a, z)
    names, codes = np.unique(result.method, return_inverse=True)
    arrays = {
        "error": cached_reference(a, z, **subject.form).error_of(result.mantissa, result.exponent),
        "estimate": result.error,
        "status": result.status,
        "method_codes": codes.astype(np.uint16),
        "residual": recurrence_test(subject, a, z) if recurrence else np.empty(0),
    }
    told = {site_of(fault): subject.narrowed(fault, a, z) for fault in faults[:MOST_FAULTS]}
    return {"method_names": names.tolist(), "faults": told}, arrays


@np.errstate(all="ignore")
def recurrence_test(subject: Subject, a: Array, z: Array) -> Array:
    strategy, points = subject.guarded(), pcfu.Points(a, z)
    with quietly(), running(subject.kind, subject.label):
        values = [approximated(strategy, points.shifted(step), subject.rtol)[0] for step in (-1, 0, 1)]
    return np.nan_to_num(residual(a, z, values)[0], nan=np.inf, posinf=np.inf)


def _resumed(path: Path) -> store.Record | None:
    try:
        return store.load(path, "chunk")
    except (OSError, ValueError):
        return None


def _joined(records: list[store.Record], a: Array, z: Array, info: dict[str, Any]) -> Run:
    names = sorted({name for header, _ in records for name in header["method_names"]})
    faults = sorted(ChainMap(*(header["faults"] for header, _ in records)).values())  # the first at each site
    for fault in faults[:MOST_FAULTS]:
        warnings.warn(fault, pcfu.PluginWarning, stacklevel=4)
    for header, arrays in records:
        renumbered = np.array([names.index(name) for name in header["method_names"]], np.uint16)
        arrays["method_codes"] = renumbered[arrays["method_codes"]]
    columns = {name: np.concatenate([arrays[name] for _, arrays in records]) for name in records[0][1]}
    return Run(info | {"method_names": names, "faults": faults}, a, z, **columns)
