"""Measures the methods, searches for a rule, and tries it on fresh points and along its borders until it holds."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import pcfu
from pcfu.console import printable
from pcfu.contracts import Array
from pcfu.files import replacing
from pcfu.internal import refresh_kernels
from pcfu.isolation import run_isolated

from ..compare import distinctly_labelled
from ..figures.regions import regions_on
from ..map import POINTS
from ..measuring import timing
from ..measuring.measure import CHUNK, measure_sample
from ..measuring.runs import Run
from ..measuring.sampling import At, Box, Sample, default_box, samples_of
from ..measuring.sensitivity import terms_at
from ..measuring.subjects import PluginSubject, full_form, silence_warnings
from ..measuring.timing import point_costs
from ..measuring.workers import Workers
from ..reproduce.claims import GOAL
from ..tables import unlike_ways
from .code import LANGUAGES, code_of
from .hunting import along_borders, around
from .rule import Rule, choices, in_words, leaves, strategy_of
from .search import Search

REGIONS, MOST_REGIONS = 12, 64
MARGIN = 5.0  # under rtol, that a true error should keep
# In mean costs of a point. The first moves a border until misses of the margin are rare, and the second outweighs
# anything that a region could save.
NEAR_MISS, TRUE_MISS = 30.0, 1e5
ROUNDS = 8  # at most, each on new points
ATTEMPTS, LATER_ATTEMPTS = 24, 10  # of the search, in the first round and in the others
MOVING_COST = (
    1.01  # the most by which moved borders may raise the cost before other shapes are tried
)
SHOWN = 5  # points


class Table(NamedTuple):
    """Points of the first quadrant, and a row for each method."""

    a: Array
    z: Array
    errors: Array  # infinite where it declines, and zero where there is no reference
    costs: Array  # zero at the points that were hunted, which say nothing of how the box is filled

    def joined(self, other: "Table") -> "Table":
        return Table(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))

    def cost(self, rule: Rule) -> float:
        return float(self.costs[choices(rule, self.a, self.z), np.arange(len(self.z))].sum())

    def avoidable_misses(self, rule: Rule, rtol: float) -> Array:
        taken = self.errors[choices(rule, self.a, self.z), np.arange(len(self.z))]
        return np.asarray((taken > rtol) & (self.errors.min(axis=0) <= rtol))


class Timing(NamedTuple):
    microseconds: float
    over_oracle: float
    over_papers_map: float
    ways: dict[str, str]


@dataclass(frozen=True, repr=False)
class Fit:
    """What `fit` found. It is true unless some points are served by no method."""

    rule: Rule
    methods: list[Any]
    box: Box | None  # None for a user's own points
    fresh: Run  # the bare rule, on first-quadrant points that it was not fitted to
    border_misses: tuple[int, int]  # and how many points were hunted
    timing: Timing
    unserved: list[str]  # commands for those points

    @property
    def strategy(self) -> Any:
        return strategy_of(self.rule, self.methods)

    @property
    def spec(self) -> str:
        return pcfu.label(self.strategy)

    @property
    def misses(self) -> int:
        return int(np.sum(self.fresh.missed | ~self.fresh.answered))

    def __bool__(self) -> bool:
        return not self.unserved

    def __repr__(self) -> str:
        return printable(f"{self.report()}\n{self.verdict()}")

    def words(self) -> str:
        return "\n".join(in_words(self.rule, list(map(pcfu.label, self.methods))))

    def report(self) -> str:
        (micro, oracle, paper, ways), (missed, hunted) = self.timing, self.border_misses
        lines = [
            f"{len(leaves(self.rule))} regions of the first quadrant, for rtol={self.fresh.rtol:g}:",
            "",
        ]
        lines += [*(f"    {line}" for line in self.words().splitlines()), ""]
        lines.append(
            f"True misses of the bare rule: {self.misses:,} of {len(self.fresh):,} fresh points,"
            f" and {missed:,} of {hunted:,} along its borders."
        )
        lines.append(
            f"It takes {micro:.2f} µs a point: {oracle:.2f} of the oracle's time, and {paper:.2f} of region-map's."
        )
        return "\n".join(
            [*lines, f"Ran as: {', '.join(f'{name} {way}' for name, way in ways.items())}."]
        )

    def verdict(self) -> str:
        if self:
            return self.spec
        lines = [
            f"Points that no method serves: {len(self.unserved):,}, among them",
            *self.unserved[:SHOWN],
        ]
        return "\n".join([*lines, "The best map for the others is", self.spec])

    def code(self, language: str) -> str:
        """Return the bare rule in "c", "fortran" or "python"."""
        ranges = {key: x for key, x in vars(self.box).items() if x is not None} if self.box else {}
        ranges = {
            key: x
            for key, x in ranges.items()
            if "x" not in ranges or key not in ("radius", "angle")
        }
        box = ", ".join(
            f"{key} {x}" if isinstance(x, str) else f"{key} {x[0]:g}:{x[1]:g}"
            for key, x in ranges.items()
        )
        remarks = [
            f"Which method to take for U(a, z), with z in the first quadrant. Fitted by pcfu {pcfu.__version__}.",
            "It returns",
            *(f"  {i} for {pcfu.label(method)}" for i, method in enumerate(self.methods)),
            f"rtol: {self.fresh.rtol:g}",
            f"box: {box or 'points given by the user'}",
            f"True misses: {self.misses} of {len(self.fresh)} fresh points. Outside the box it promises nothing.",
        ]
        return code_of(self.rule, language, remarks)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write rule.c, rule.f90 and rule.py."""
        Path(out).mkdir(parents=True, exist_ok=True)
        for name, language in LANGUAGES.items():
            with replacing(Path(out, f"rule.{language.suffix}")) as file:
                file.write(self.code(name).encode())

    def figure(self, plane: str | None = None, **style: Any) -> Figure:
        """Draw the regions. `style` is `ax`, `labels` and `colours`, as for `draw_map`."""
        bare = PluginSubject.of(
            strategy_of(self.rule, self.methods, strict=True), rtol=self.fresh.rtol
        )
        sample = Sample(self.fresh.a, self.fresh.z, {})
        return regions_on(
            sample, [replace(bare, label=f"fitted map for {self.fresh.rtol:g}")], plane, **style
        )


def fit(
    methods: Sequence[Any],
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
    **form: Any,
) -> Fit:
    """Find a cheap map with at most so many `regions`, in which each of `methods` meets `rtol` where it is taken.

    The map is of U in the first quadrant, and is fitted to the terms that the function needs at the points of the box.
    The other options are those of `measure`. Of your own points, half are measured and half confirm the result.
    """
    methods, form = [methods] if isinstance(methods, str) else list(methods), full_form(form)
    if not (methods and isinstance(regions, int | np.integer) and 1 <= regions <= MOST_REGIONS):
        raise ValueError(
            f"fit needs at least one method, and from 1 to {MOST_REGIONS} regions, not {regions!r}"
        )
    refresh_kernels()
    pcfu.evaluate([], [], rtol=rtol, **form)  # reports a bad option
    subjects = [PluginSubject.of(method, rtol=rtol) for method in methods]
    subjects = [replace(each, beyond_predicate=each.is_method) for each in subjects]
    pool, rng = Workers(workers, scheduler, timeout), np.random.default_rng(seed)
    box = box or (default_box(form["function"]) if at is None else None)
    samples = (
        Sample(*terms_at(a, z, form), origin) for a, z, origin in samples_of(box, points, seed, at)
    )

    def tabulated(sample: Sample, is_timed: bool = False) -> Table:
        runs = [measure_sample(subject, sample, pool, checkpoints) for subject in subjects]
        errors = np.array([run.failure for run in runs])
        costs = (
            _costs(subjects, runs, errors <= rtol, timeout) if is_timed else np.zeros(errors.shape)
        )
        return Table(sample.a, sample.z, errors, costs)

    known, rule = tabulated(next(samples), is_timed=True), None
    timed = known
    for fresh in islice(samples, ROUNDS):
        rule = _rule_for(known, rule, rtol, regions, seed)
        bare = PluginSubject.of(strategy_of(rule, methods, strict=True), rtol=rtol)
        run, hunted = (
            measure_sample(bare, fresh, pool, checkpoints),
            along_borders(rule, fresh, rng),
        )
        border = (
            measure_sample(bare, hunted, pool, checkpoints).failure
            if len(hunted.z)
            else np.empty(0)
        )
        for sample, errors in ((fresh, run.failure), (hunted, border)):
            if (is_near := errors > rtol / MARGIN).any():
                known = known.joined(tabulated(sample.part(is_near)))
        if not (missed := known.avoidable_misses(rule, rtol)).any():
            break
        cloud = tabulated(around(known.a[missed], known.z[missed], fresh, rng))
        only_misses = np.where(
            cloud.errors > rtol, cloud.errors, 0
        )  # so many near ones would outweigh the costs
        known = known.joined(cloud._replace(errors=only_misses))
    assert rule is not None
    labelled = distinctly_labelled(subjects)
    times = run_isolated(
        _timed,
        PluginSubject.of(strategy_of(rule, methods), rtol=rtol),
        labelled,
        timed,
        timeout=timeout,
    )
    if caution := unlike_ways(times.ways):
        warnings.warn(caution, stacklevel=2)
    everyone = PluginSubject.of("min-error", methods=methods, beyond_predicate=True, rtol=rtol)
    unserved = known.errors.min(axis=0) > rtol
    commands = dict.fromkeys(map(everyone.command, known.a[unserved], known.z[unserved]))
    return Fit(
        rule, methods, box, run, (int(np.sum(border > rtol)), len(border)), times, list(commands)
    )


def _rule_for(known: Table, last: Rule | None, rtol: float, regions: int, seed: int) -> Rule:
    """Mend the last rule by moving its borders, if that is enough. A new shape has borders that nobody has tried."""
    search = Search(known.a, known.z, known.costs, _penalties(known, rtol), regions, seed)
    if last is None:
        return search.best(None, ATTEMPTS)
    moved = search.polished(last)
    is_enough = (
        known.cost(moved) <= MOVING_COST * known.cost(last)
        and not known.avoidable_misses(moved, rtol).any()
    )
    return moved if is_enough else search.best(moved, LATER_ATTEMPTS)


def _costs(
    subjects: Sequence[PluginSubject], runs: Sequence[Run], meets: Array, timeout: float | None
) -> Array:
    """Where an estimate misses rtol, a point goes on to another method, and pays for that too."""
    costs = run_isolated(point_costs, subjects, meets, runs[0].a, runs[0].z, timeout=timeout)
    dearest = np.nan_to_num(np.fmax.reduce(costs, axis=0), nan=np.nanmax(costs, initial=1e-3))
    goes_on = np.array([run.estimate > run.rtol for run in runs]) * (len(runs) > 1)
    return np.asarray(np.where(np.isnan(costs), dearest, costs + goes_on * dearest))


def _penalties(known: Table, rtol: float) -> Array:
    """Only what another method would have done better counts."""
    penalties = np.select(
        [known.errors > rtol, known.errors > rtol / MARGIN], [TRUE_MISS, NEAR_MISS], 0.0
    )
    return (penalties - penalties.min(axis=0)) * known.costs.mean()  # type: ignore[no-any-return]


def _timed(fitted: PluginSubject, subjects: Sequence[PluginSubject], known: Table) -> Timing:
    """Time the map in turns with the paper's, and with each method on just the points that it wins."""
    paper, serves = PluginSubject.of("region-map", rtol=fitted.rtol), known.errors <= fitted.rtol
    winners = np.where(serves.any(axis=0), np.where(serves, known.costs, np.inf).argmin(axis=0), -1)
    with silence_warnings():
        ways = {
            each.label: each.way(known.a[:CHUNK], known.z[:CHUNK]) for each in (*subjects, paper)
        }
    times = timing.time_beside_oracle(fitted, subjects, winners, known.a, known.z, rivals=[paper])
    return Timing(times.microseconds, times.over_oracle, times.over_rivals[0], ways)
