"""The function `tune`: from the user's options to one of the two searches, and to its result."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from pcfu.contracts import Plugin
from pcfu.internal import refresh_kernels

from ..compare import add_costs
from ..map import POINTS
from ..measuring.borders import Borders
from ..measuring.measure import measure_sample
from ..measuring.sampling import At, Box, Sample
from ..measuring.subjects import PluginSubject
from ..measuring.workers import Workers
from ..reproduce import GOAL
from ..stress.criteria import MissesRtol, everywhere
from ..stress.lessons import Examiner, find_failures
from .borders import BorderSearch
from .result import Sweep, Tuning
from .sweep import sweep_variants


def tune(
    what: str | Plugin = "region-map",
    box: Box | None = None,
    *,
    points: int = POINTS,
    seed: int = 0,
    at: At | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    rtol: float = GOAL,
    vary: Mapping[str, Sequence[object]] | None = None,
    **options: Any,
) -> Sweep | Tuning:
    """Find the cheapest parameters with no miss away from zeros, for a box and an `rtol`.

    With `vary`, such as {"radius": [4, 5], "outer.terms": [20, 30]}, return a `Sweep` over those
    parameters of any plugin. Without it return a `Tuning` of a region map's `radius`, `slope` and
    `order`. That map is strict, so that its borders and not its methods' predicates decide.

    The default `rtol` is the paper's goal. The other options are those of `measure`. Of your own
    distinct points, half are measured, and the other half only judge the result.
    """
    refresh_kernels()
    options["rtol"] = rtol
    start = PluginSubject.of(what, **options)
    pool = Workers(workers, scheduler, timeout)
    examiner = Examiner.of(box, points, seed, at, start.form["function"], pool)
    if vary:
        return sweep_variants(start, vary, examiner, options=options, checkpoints=checkpoints)

    borders = Borders.of(start.adapter())
    if borders is None:
        raise ValueError(
            f"{start.label} has no borders to tune;"
            " name parameters to --vary, or let `pcfu fit` find a map"
        )
    search = BorderSearch(start, borders, options=options, pool=pool, checkpoints=checkpoints)
    tuned = search.find_map(examiner)

    # From here on the borders stay as they are. The starting map is set beside the tuned one.
    start_run = measure_sample(start, examiner.fresh, pool, checkpoints)
    tuned_run = measure_sample(tuned.subject, examiner.fresh, pool, checkpoints)
    if len(tuned_run):
        add_costs([start_run, tuned_run], [start, tuned.subject], [], timeout)
    last_search = examiner.search_last(tuned.subject, MissesRtol(is_wanted=everywhere))

    # To say which of its misses were avoidable, all regions are measured there.
    known = search.add_points(tuned.known, examiner.fresh.part(find_failures(tuned_run)))
    if last_search is not None:
        misses = Sample(last_search.misses.a, last_search.misses.z, origin={})
        known = search.add_points(known, misses)
    tuned = tuned._replace(known=known)
    return Tuning(
        strategy=tuned.subject.strategy,
        margin=tuned.margin,
        start=start_run,
        tuned=tuned_run,
        rounds=tuned.rounds,
        last_search=last_search,
        unserved=tuned.list_unserved(),
        failures=tuned.list_avoidable_failures(),
    )
