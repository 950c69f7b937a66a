"""Searches the values of any parameters for the cheapest variant with no true miss."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import pcfu
from pcfu.contracts import Array
from pcfu.plugins.specs import format_value

from ..compare import add_costs
from ..figures.maps import draw_map
from ..measuring.measure import measure_sample
from ..measuring.runs import Run
from ..measuring.sampling import Sample
from ..measuring.settings import combinations, variant_of
from ..measuring.subjects import PluginSubject
from ..measuring.workers import Workers

NOISE = 1.15  # times within this factor of the least cannot be told from it
SHOWN = 5  # points


@dataclass(frozen=True, repr=False)
class Sweep:
    """What `tune` found among variants. It is true if one had no failure, on the measured and on fresh points."""

    strategy: Any  # the best variant, method or strategy, even if it fails
    variants: list[dict[str, Any]]
    runs: list[Run]  # one for each variant
    tuned: Run  # the best, on fresh points
    wanted: Array  # the measured points that any variant takes
    failures: list[str]  # commands for the points at which the best fails

    @property
    def spec(self) -> str:
        return pcfu.label(self.strategy)

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        return f"{self.report()}\n{self.verdict()}"

    def report(self) -> str:
        cells = [["", "true misses", "declined", "max error", "mean work", "µs a point", "ran as"]]
        for settings, run in zip(self.variants, self.runs, strict=True):
            name = ", ".join(f"{path}={format_value(value)}" for path, value in settings.items())
            counts = (f"{np.sum(where & self.wanted):,}" for where in (run.missed, ~run.answered))
            work = ", ".join(f"{mean:.1f} {unit}" for unit, mean in run.mean_work().items()) or "-"
            cells.append(
                [
                    name,
                    *counts,
                    f"{run.summary()['max']:.1e}",
                    work,
                    f"{run.info['microseconds']:.2f}",
                    run.info["way"],
                ]
            )
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = [
            f"{len(self.runs)} variants, on {len(self.wanted):,} points at rtol={self.tuned.rtol:g}:"
        ]
        lines += [
            "  ".join([line[0].ljust(first), *map(str.rjust, line[1:], widths)]) for line in cells
        ]
        left_out = (
            f"Every variant declines {np.sum(~self.wanted):,} of the points, which are left out."
        )
        return "\n".join([*lines, *[left_out] * (not self.wanted.all()), ""])

    def verdict(self) -> str:
        if self:
            return f"The cheapest with no true miss, on these and on {len(self.tuned):,} fresh points:\n{self.spec}"
        lines = [
            f"No variant succeeds. The nearest is {self.spec}.",
            f"Points that it misses or declines: {len(self.failures):,}, among them",
        ]
        return "\n".join(lines + self.failures[:SHOWN])

    def figure(self, kind: str = "failures", plane: str | None = None) -> Figure:
        return draw_map(self.runs, kind, plane)


def swept(
    start: PluginSubject,
    vary: Mapping[str, Sequence[Any]],
    samples: Iterator[Sample],
    pool: Workers,
    checkpoints: Any,
    options: dict[str, Any],
) -> Sweep:
    variants = combinations(vary)
    subjects = [
        PluginSubject.of(variant_of(start.plugin, settings), **options) for settings in variants
    ]
    sample, fresh = next(samples), next(samples)
    runs = [measure_sample(subject, sample, pool, checkpoints) for subject in subjects]
    if not (wanted := np.any([run.answered for run in runs], axis=0)).any():
        raise ValueError(
            f"every variant of {start.label} declines every point; give another box, or go beyond predicates"
        )
    add_costs(runs, subjects, [], pool.timeout)
    counts = [int(np.sum(_fails(run) & wanted)) for run in runs]
    candidates, results = [i for i, count in enumerate(counts) if count == min(counts)], []
    while candidates:
        best = _cheapest(candidates, runs, variants)
        tuned = measure_sample(subjects[best], fresh, pool, checkpoints)
        failed = tuned.missed
        if len(
            declined := np.flatnonzero(~tuned.answered)
        ):  # that counts only where another variant answers
            others = (
                measure_sample(each, fresh.part(declined), pool).answered
                for each in subjects
                if each is not subjects[best]
            )
            failed[declined] = np.any([np.zeros(len(declined), bool), *others], axis=0)
        failures = [
            runs[best].command(i) for i in np.flatnonzero(_fails(runs[best]) & wanted).tolist()
        ]
        failures += [tuned.command(i) for i in np.flatnonzero(failed).tolist()]
        results.append(Sweep(subjects[best].plugin, variants, runs, tuned, wanted, failures))
        candidates = [i for i in candidates if i != best and failures and not counts[best]]
    return min(results, key=lambda result: len(result.failures))


def _fails(run: Run) -> Array:
    return run.missed | ~run.answered


def _cheapest(
    candidates: list[int], runs: Sequence[Run], variants: Sequence[Mapping[str, Any]]
) -> int:
    """Among times that cannot be told apart take the least work, and then the smallest numbers."""

    def merit(i: int) -> tuple[Any, ...]:
        work = runs[i].mean_work()
        sizes = [
            value if isinstance(value, int | float | np.number) else 0
            for value in variants[i].values()
        ]
        return next(iter(work.values())) if has_one_unit else 0, sizes, runs[i].info["microseconds"]

    units = {tuple(runs[i].mean_work()) for i in candidates}
    has_one_unit = len(units) == 1 and len(units.pop()) == 1
    least = min(runs[i].info["microseconds"] for i in candidates)
    return min((i for i in candidates if runs[i].info["microseconds"] <= NOISE * least), key=merit)
