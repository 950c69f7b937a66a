"""Measures a subject on a box, in chunks that survive the death of the process."""

import hashlib
import os
import shutil
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
from tqdm.auto import tqdm

import pcfu
from pcfu.contracts import Array
from pcfu.core.guard import GuardedStrategy, collected_faults
from pcfu.core.judging import judged
from pcfu.identities.recurrence import residual

from . import store
from .reference import cached_reference
from .runs import Run, circumstances
from .sampling import PAPER_BOX, Box
from .subjects import Subject
from .workers import Workers

CHUNK = 2500  # points: half a second of references

_catching = threading.Lock()  # Python has one list of warning filters for all threads


def measure(
    what: Any = "adaptive",
    box: Box = PAPER_BOX,
    *,
    points: int = 20_000,
    seed: int = 0,
    recurrence: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Run:
    """Measure a method or a strategy, given by name or as an object, against certified values.

    Args:
        recurrence: Make the paper's recurrence test too.
        workers: The number of processes; all cores by default.
        scheduler: The address of a Dask scheduler, to use in their place.
        checkpoints: A folder for finished chunks. A run that was killed resumes from it.
        options: `beyond_predicate`, and `methods`, `rtol`, `function`, `derivative`, `scale` as in `pcfu.evaluate`.
    """
    subject, pool = Subject.of(what, **options), Workers(workers, scheduler)
    if recurrence and subject.form != {"function": "U", "derivative": False, "scale": 0}:
        raise ValueError("the recurrence test is for U itself")
    a, z = box.sample(points, seed)
    info = {"subject": subject.description(), "box": asdict(box), "seed": seed, **circumstances()}
    folder = Path(checkpoints, _identity(subject, info, points, recurrence)) if checkpoints else None
    starts = range(0, points, CHUNK)
    records = {start: record for start in starts if folder and (record := _resumed(folder / f"{start}.npz"))}
    todo = [start for start in starts if start not in records]

    with warnings.catch_warnings(action="ignore"):
        subject.evaluate(a[:CHUNK], z[:CHUNK])  # compiles once, here, and not in every worker
    chunks = ((a[start : start + CHUNK], z[start : start + CHUNK]) for start in todo)
    results = pool.map(partial(measure_chunk, subject, recurrence), chunks, len(todo))
    done = sum(len(arrays["error"]) for _, arrays in records.values())
    with tqdm(
        desc=subject.label,
        total=points,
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
    with _catching, collected_faults() as faults:
        result = subject.evaluate(a, z)
        residuals = recurrence_test(subject, a, z) if recurrence else np.empty(0)
    names, codes = np.unique(result.method, return_inverse=True)
    error = cached_reference(a, z, **subject.form).error_of(result.mantissa, result.exponent)
    arrays = {"error": error, "estimate": result.error, "status": result.status, "residual": residuals}
    return {"method_names": names.tolist(), "faults": faults}, arrays | {"method_codes": codes.astype(np.uint16)}


@np.errstate(all="ignore")
def recurrence_test(subject: Subject, a: Array, z: Array) -> Array:
    strategy, points = GuardedStrategy(subject.strategy, subject.methods), pcfu.Points(a, z)
    values = [judged(strategy, points.shifted(step), subject.rtol).approximation for step in (-1, 0, 1)]
    return np.nan_to_num(residual(a, z, values)[0], nan=np.inf, posinf=np.inf)


def _identity(subject: Subject, info: dict[str, Any], *more: Any) -> str:
    settings = [info[key] for key in ("subject", "box", "seed", "versions")]
    digest = hashlib.sha256(repr((settings, more)).encode() + b"".join(subject.sources()))
    with suppress(Exception):  # the parameters of the objects, if they can be had
        digest.update(cloudpickle.dumps(subject))
    return digest.hexdigest()[:16]


def _resumed(path: Path) -> store.Record | None:
    try:
        return store.load(path, "chunk")
    except (OSError, ValueError):
        return None


def _joined(records: list[store.Record], a: Array, z: Array, info: dict[str, Any]) -> Run:
    names = sorted({name for header, _ in records for name in header["method_names"]})
    faults = sorted({fault for header, _ in records for fault in header["faults"]})
    for fault in faults[:5]:
        warnings.warn(fault, pcfu.PluginWarning, stacklevel=3)
    for header, arrays in records:
        renumbered = np.array([names.index(name) for name in header["method_names"]], np.uint16)
        arrays["method_codes"] = renumbered[arrays["method_codes"]]
    columns = {name: np.concatenate([arrays[name] for _, arrays in records]) for name in records[0][1]}
    return Run(info | {"method_names": names, "faults": faults}, a, z, **columns)
