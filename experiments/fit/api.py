"""The function `fit`: from the user's options, through the rounds, to a `Fit`."""

import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Unpack

import numpy as np

import pcfu
from pcfu.contracts import Plugin
from pcfu.internal import refresh_kernels
from pcfu.isolation import run_isolated

from ..compare import make_labels_distinct
from ..map import POINTS
from ..measuring.forms import FormKeywords, FormOptions, full_form
from ..measuring.measure import CHUNK
from ..measuring.sampling import At, Box, Sample, default_box, samples_of
from ..measuring.sensitivity import terms_at
from ..measuring.subjects import PluginSubject, Subject, silence_warnings
from ..measuring.timing import time_beside_oracle
from ..measuring.workers import Workers
from ..reproduce import GOAL
from ..tables import describe_unlike_timings
from .measurements import Measurer, MethodMeasurements, build_subject
from .result import BorderMisses, Fit, Timing
from .rounds import run_rounds
from .rule import build_strategy

REGIONS = 12  # the default limit on the regions of a map
MOST_REGIONS = 64  # the highest limit that a user may set


def fit(
    methods: Sequence[str | Plugin],
    box: Box | None = None,
    *,
    rtol: float = GOAL,
    regions: int = REGIONS,
    points: int = POINTS,
    seed: int = 0,
    at: At | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    **form_options: Unpack[FormKeywords],
) -> Fit:
    """Find a cheap map in which each of `methods` meets `rtol` where it is taken.

    The map has at most so many `regions`. It is of U in the first quadrant, and is fitted to the
    terms that the function needs at the points of the box. The other options are those of
    `measure`. Of your own points, half are measured and half confirm the result.
    """
    methods = [methods] if isinstance(methods, str) else list(methods)
    form = full_form(form_options)
    if not (methods and isinstance(regions, int | np.integer) and 1 <= regions <= MOST_REGIONS):
        raise ValueError(
            f"fit needs at least one method, and from 1 to {MOST_REGIONS} regions, not {regions!r}"
        )
    refresh_kernels()
    pcfu.evaluate([], [], rtol=rtol, **form)  # reports a bad option
    subjects = [build_subject(method, rtol) for method in methods]
    pool = Workers(workers, scheduler, timeout)
    measurer = Measurer(methods, subjects, rtol, pool, checkpoints)
    if box is None and at is None:
        box = default_box(form["function"])

    samples = _reflect_samples(samples_of(box, points, seed, at), form)
    first = measurer.measure_methods(next(samples), with_costs=True)
    rule, findings = run_rounds(measurer, first, samples, most_regions=regions, seed=seed)

    fitted = PluginSubject.of(build_strategy(rule, methods), rtol=rtol)
    timing = run_isolated(_time_map, fitted, make_labels_distinct(subjects), first, timeout=timeout)
    if caution := describe_unlike_timings(timing.ways):
        warnings.warn(caution, stacklevel=2)

    border_errors = findings.border_errors
    return Fit(
        rule=rule,
        methods=methods,
        box=box,
        fresh=findings.fresh,
        border_misses=BorderMisses(int(np.sum(border_errors > rtol)), tried=len(border_errors)),
        timing=timing,
        unserved=_list_unserved(findings.measurements, methods, rtol),
    )


def _reflect_samples(samples: Iterator[Sample], form: FormOptions) -> Iterator[Sample]:
    """Replace each sample by the points of the first quadrant at which the form needs U."""
    for sample in samples:
        a, z = terms_at(sample.a, sample.z, form)
        yield Sample(a, z, sample.origin)


def _time_map(
    fitted: PluginSubject, methods: Sequence[Subject], known: MethodMeasurements
) -> Timing:
    """Time the map in turns with the paper's, and with each method on the points that it wins."""
    papers_map = PluginSubject.of("region-map", rtol=fitted.rtol)
    with silence_warnings():
        ways = {
            subject.label: subject.code_path(known.a[:CHUNK], known.z[:CHUNK])
            for subject in (*methods, papers_map)
        }

    # The cheapest method that meets rtol wins a point. Where there is none, the winner is -1.
    meets_rtol = known.errors <= fitted.rtol
    cheapest = np.where(meets_rtol, known.costs, np.inf).argmin(axis=0)
    winners = np.where(meets_rtol.any(axis=0), cheapest, -1)

    times = time_beside_oracle(fitted, methods, winners, known.a, known.z, rivals=[papers_map])
    return Timing(
        microseconds=times.microseconds,
        over_oracle=times.over_oracle,
        over_papers_map=times.over_rivals[0],
        ways=ways,
    )


def _list_unserved(
    known: MethodMeasurements, methods: Sequence[str | Plugin], rtol: float
) -> list[str]:
    """Return a command for each distinct point that no method serves. It tries them all there."""
    all_methods = PluginSubject.of("min-error", methods=methods, beyond_predicate=True, rtol=rtol)
    unserved = np.flatnonzero(known.errors.min(axis=0) > rtol)
    commands = [all_methods.command(known.a[i], known.z[i]) for i in unserved]
    return list(dict.fromkeys(commands))
