"""Checks that a method or a strategy keeps the contract, and hunts for points where it understates its error."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array, Declarations
from pcfu.core.guard import GuardedMethod, collected_faults

from .measuring.reference import reference
from .measuring.runs import eval_command
from .measuring.sampling import FIRST_QUADRANT, PAPER_BOX, Box, unit_sample
from .measuring.subjects import Subject

USUAL_POINTS, FEWEST_POINTS = 1500, 50  # a method gets as many as its declared cost allows in a second
CANDIDATES = 20  # times as many points go to the predicate as to the method, so that a small region is found
BISECTIONS = 30  # between a valid and an invalid point, to land on the border
SEARCH_RADII = (0.03, 0.01, 0.003, 0.001)  # of the rounds around the worst points, as shares of the box
SEARCH_CENTRES = 10
LOOSE_RTOL = 1e-6  # where a method stops early, truncation and not rounding must be estimated well
USELESS = 1e4  # median ratio of estimate to true error beyond which a note says so


@dataclass
class Check:
    """What `check` found. It is true if the plugin passed."""

    label: str
    coverage: float = 1.0  # the share of the box that the predicate accepts
    points: int = 0
    largest_error: float = 0.0
    median_estimate: float = np.nan
    pessimism: float = np.nan  # the median of estimate over true error
    worst_ratio: float = 0.0  # the largest true error over estimate
    problems: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return not self.problems

    def __repr__(self) -> str:
        lines = [
            f"{self.label}: {'passed' if self else 'FAILED'} on {self.points:,} points",
            f"  covers {self.coverage:.1%} of the box",
            f"  largest true error {self.largest_error:.1e}, median estimate {self.median_estimate:.1e}",
            f"  true error over estimate: median {1 / self.pessimism:.2g}, largest {self.worst_ratio:.2g}",
        ]
        if self.pessimism > USELESS:
            lines.append("  note: the estimate is so large that strategies will pass this method over")
        return "\n".join(lines + [f"  {problem}" for problem in self.problems])


def check(what: Any, box: Box | None = None, *, points: int | None = None, seed: int = 0, **options: Any) -> Check:
    """Check a method or a strategy, given by name or as an object. In a test: `assert check(MyMethod())`.

    The default box is the paper's, or its first quadrant for a method that takes no more. If the plugin takes
    complex order, the same box with |Im a| ≤ 30 is checked too. `options` are those of `pcfu.evaluate`.
    """
    subject = Subject.of(what, **options)
    declared = [Declarations.of(method) for method in subject.methods]
    boxes = [box or (FIRST_QUADRANT if subject.is_method and not declared[0].whole_plane else PAPER_BOX)]
    if box is None and any(method.complex_order for method in declared):
        boxes.append(replace(boxes[0], a_im=(-30, 30)))
    if points is None:
        points = int(np.clip(1e6 / max(min(method.cost for method in declared), 1), FEWEST_POINTS, USUAL_POINTS))
    hunt = Hunt(subject, np.random.default_rng(seed))
    with collected_faults() as faults, np.errstate(all="ignore"):
        coverages = [hunt.through(each, unit_sample(points, seed), points) for each in boxes]
    return hunt.report(coverages[0] or coverages[-1], faults[:3])


class Hunt:
    def __init__(self, subject: Subject, rng: np.random.Generator) -> None:
        self.subject, self.rng = subject, rng
        self.trials: list[tuple[Subject, Array, Array, Array, Array]] = []  # with a, z, errors and estimates
        self.breaches: dict[str, str] = {}  # an example of each kind

    def through(self, box: Box, unit: Array, points: int) -> float:
        """Try random points, edges, the predicate's border, and the surroundings of the worst. Return the coverage."""
        if self.subject.is_method:
            unit = np.concatenate([unit, self.rng.random((min(CANDIDATES * points, 10**6), 4))])
        valid = self.is_valid(box, unit)
        inside, outside = unit[valid][:points], unit[~valid]
        if not len(inside):
            return 0.0
        few = inside[: max(points // 4, 1)]
        on_faces = np.where(self.rng.random(few.shape) < 0.3, self.rng.choice([0, 0.25, 0.5, 0.75, 1], few.shape), few)
        tried = np.concatenate([inside, on_faces, self.border(box, few, outside)])
        ratios = self.attempt(*box.at(tried))
        for radius in SEARCH_RADII:
            centres = np.repeat(tried[np.argsort(-ratios)[:SEARCH_CENTRES]], max(points // 100, 1), axis=0)
            near = np.clip(centres + radius * self.rng.standard_normal(centres.shape), 0, 1)
            tried, ratios = np.concatenate([tried, near]), np.concatenate([ratios, self.attempt(*box.at(near))])
        a, z = box.at(few)
        self.attempt(a, z, replace(self.subject, rtol=max(LOOSE_RTOL, self.subject.rtol)))
        # At and next to whole and half orders, where gamma functions have poles and series end.
        special = np.round(2 * a.real) / 2 + self.rng.choice([0, 1e-14, -1e-9], len(a))
        self.attempt(a - a.real + np.clip(special, *box.a), z)
        self.compare_with_single_calls(a, z)
        return float(valid.mean())

    def is_valid(self, box: Box, unit: Array) -> Array:
        if self.subject.is_method:
            return GuardedMethod(self.subject.methods[0]).is_valid(pcfu.Points(*box.at(unit)))
        return self.subject.evaluate(*box.at(unit)).status != pcfu.Status.NO_METHOD  # type: ignore[no-any-return]

    def border(self, box: Box, inside: Array, outside: Array) -> Array:
        inside, outside = inside[: len(outside)], outside[: len(inside)]
        for _ in range(BISECTIONS if len(inside) else 0):
            middle = (inside + outside) / 2
            valid = self.is_valid(box, middle)[:, None]
            inside, outside = np.where(valid, middle, inside), np.where(valid, outside, middle)
        return inside

    def attempt(self, a: Array, z: Array, subject: Subject | None = None) -> Array:
        """Return the true errors over the estimates, zero where there is no answer or no reference."""
        subject = subject or self.subject
        result = subject.evaluate(a, z)
        answered = np.flatnonzero(result.status != pcfu.Status.NO_METHOD)
        a, z, estimate = a[answered], z[answered], result.error[answered]
        error = reference(a, z, **subject.form).error_of(result.mantissa[answered], result.exponent[answered])
        self.trials.append((subject, a, z, error, estimate))
        for i in np.flatnonzero(np.isnan(result.mantissa[answered]))[:1]:
            self.breaches["returns NaN or infinity where it says that it is valid"] = command(subject, a[i], z[i])
        ratios = np.zeros(len(result.error))
        ratios[answered] = ratio(error, estimate)
        return ratios

    def compare_with_single_calls(self, a: Array, z: Array) -> None:
        """Bits may differ, as NumPy's vector and scalar loops do, but by no more than the estimates."""
        together = self.subject.evaluate(a, z)
        for i in range(min(len(z), 8)):
            alone = self.subject.evaluate(a[i], z[i])
            gap = abs(alone.mantissa * np.exp2(alone.exponent - together.exponent[i]) / together.mantissa[i] - 1)
            declined = [status == pcfu.Status.NO_METHOD for status in (alone.status, together.status[i])]
            if gap > 2 * (alone.error + together.error[i] + EPSILON) or declined[0] != declined[1]:
                self.breaches["depends on which other points share the call"] = command(self.subject, a[i], z[i])

    def report(self, coverage: float, faults: list[str]) -> Check:
        problems = faults + [f"{kind}: {example}" for kind, example in self.breaches.items()]
        rows = [(subject, *row) for subject, *columns in self.trials for row in zip(*columns, strict=True)]
        rows = [row for row in rows if not np.isnan(row[3])]
        if not rows:
            problems.append("no point of the box could be checked; if its region lies elsewhere, give another box")
            return Check(self.subject.label, coverage, problems=problems)
        error, estimate = (np.array([row[k] for row in rows]) for k in (3, 4))
        ratios, at_rtol = ratio(error, estimate), np.array([row[0].rtol == self.subject.rtol for row in rows])
        if understated := int((ratios > 1).sum()):
            problems.append(f"understates its error at {understated:,} points, among them:")
            for subject, a, z, true, claimed in (rows[i] for i in np.argsort(-ratios)[: min(understated, 5)]):
                problems.append(f"{command(subject, a, z)}  # error {true:.1e}, estimate {claimed:.1e}")
        error, estimate = error[at_rtol], estimate[at_rtol]
        with np.errstate(invalid="ignore"):
            pessimism = np.nanmedian(np.maximum(estimate, EPSILON) / np.clip(error, EPSILON / 4, 1e300))
        largest, median, worst = float(error.max(initial=0)), float(np.median(estimate)), float(ratios.max())
        return Check(self.subject.label, coverage, len(rows), largest, median, float(pessimism), worst, problems)


def ratio(error: Array, estimate: Array) -> Array:
    """One rounding is granted: a double is no nearer than that to any value."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(error / (estimate + EPSILON), nan=0.0, posinf=np.inf)


def command(subject: Subject, a: Any, z: Any) -> str:
    return eval_command(a, z, subject.eval_options())
