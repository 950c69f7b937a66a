"""Checks that a method or a strategy keeps the contract, and hunts for points where it understates its error."""

import difflib
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

import pcfu
from pcfu.arithmetic import EPSILON
from pcfu.console import REMARK
from pcfu.contracts import Array, Declarations, Form
from pcfu.functions import function_named
from pcfu.internal import has_leaking_entry, refresh_kernels
from pcfu.isolation import run_isolated

from ..measuring.progress import progress
from ..measuring.sampling import FIRST_QUADRANT, Box, default_box, unit_sample
from ..measuring.screening import suspects
from ..measuring.subjects import PLAIN_FORM, PluginSubject, silence_warnings, site_of
from ..measuring.truth import reference

USUAL_POINTS, FEWEST_POINTS = (
    1500,
    50,
)  # a method gets as many as its declared cost allows in a second
CANDIDATES = (
    20  # times as many points go to the predicate as to the method, so that a small region is found
)
BISECTIONS = 30  # between a valid and an invalid point, to land on the border
SEARCH_RADII = (
    0.03,
    0.01,
    0.003,
    0.001,
)  # of the rounds around the worst points, as shares of the box
SEARCH_CENTRES = 10
LOOSE_RTOL = 1e-6  # where a method stops early, truncation and not rounding must be estimated well
USELESS = 1e4  # median ratio of estimate to true error beyond which a note says so
SCREEN_POINTS, SCREEN_SECONDS = (
    3_000_000,
    10.0,
)  # the first meets a patch of radius 0.5 anywhere in the paper's box
SCREEN_FACTOR = 100  # times as many are screened as are certified, if a number of points is given
MOST_FAULTS = 3
DECLINES, LEAKS = (
    "declines points that its predicate accepts",
    "its entry answers outside its predicate",
)
PROMISES = "default_methods", "cheapest_first", "escalates"  # what only a strategy declares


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
    screened: int = 0  # further points, compared with double-double
    notes: list[str] = field(default_factory=list)
    failed: int = 0  # of the points: those with an understated error, or with NaN for a value

    def __bool__(self) -> bool:
        return not self.problems

    def _headline(self) -> str:
        if self:
            return f"passed on {self.points:,} points"
        if self.failed:
            return f"FAILED at {self.failed:,} of {self.points:,} points"
        return "FAILED: it breaks the contract" if self.points else "FAILED: no point was judged"

    def __repr__(self) -> str:
        lines = [f"{self.label}: {self._headline()}"]
        if self.points:
            lines += [
                f"  covers {self.coverage:.1%} of the box; {self.screened:,} more points were screened",
                f"  largest true error {self.largest_error:.1e}, median estimate {self.median_estimate:.1e}",
                f"  true error over estimate: median {1 / self.pessimism:.2g}, largest {self.worst_ratio:.2g}",
            ]
        return "\n".join(
            lines
            + [f"  note: {note}" for note in self.notes]
            + [f"  {each}" for each in self.problems]
        )


def check(
    what: Any,
    box: Box | None = None,
    *,
    points: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    **options: Any,
) -> Check:
    """Check a method or a strategy, given as a name, a spec or an object. In a test: `assert check(MyMethod())`.

    The default box is the paper's, or its first quadrant for a method that takes no more. If the plugin takes
    complex order, the same box with |Im a| ≤ 30 is checked too. `options` are those of `pcfu.evaluate`. With a
    `timeout`, in seconds for one call, the plugin runs in another process, and may hang or end it.
    """
    refresh_kernels()
    subject = PluginSubject.of(what, **options)
    try:
        with progress(subject.label):
            verdict: Check = run_isolated(_hunted, subject, box, points, seed, timeout=timeout)
    except pcfu.PluginError as error:
        verdict = Check(subject.label, problems=[str(error)])
    verdict.notes += misspellings(subject.plugin)
    if subject.has_given_methods and not subject.is_method:
        verdict.notes.append(f"it was given only {', '.join(map(pcfu.label, subject.methods))}")
    if verdict.pessimism > USELESS:
        verdict.notes.append("the estimate is so large that strategies will pass this method over")
    return verdict


def misspellings(plugin: Any) -> list[str]:
    known = [*Declarations._fields, *PROMISES]
    unset = [name for name in known if not hasattr(plugin, name)]
    return [
        f"it has the attribute {name!r}, which means nothing to pcfu; did you mean {meant!r}?"
        for name in dir(plugin)
        if name not in known and not name.startswith("_")
        for meant in difflib.get_close_matches(name.lower(), unset, n=1, cutoff=0.82)
    ]


def _hunted(subject: PluginSubject, box: Box | None, points: int | None, seed: int) -> Check:
    declared = [method.declared for method in subject.adapter().all_methods()]
    function = function_named(subject.form["function"])
    is_confined = subject.is_method and not declared[0].whole_plane and not function.box
    boxes = [first := box or (FIRST_QUADRANT if is_confined else default_box(function.name))]
    if box is None and not function.real_only and any(method.complex_order for method in declared):
        boxes.append(replace(first, a_im=(-30, 30)))
    screened, seconds = SCREEN_POINTS, SCREEN_SECONDS
    if points is not None:
        screened, seconds = SCREEN_FACTOR * points, SCREEN_SECONDS * points / USUAL_POINTS
    if points is None:
        points = int(
            np.clip(
                1e6 / max(min(method.cost for method in declared), 1), FEWEST_POINTS, USUAL_POINTS
            )
        )
    hunt, coverages = Hunt(subject, np.random.default_rng(seed)), []
    with np.errstate(all="ignore"):
        for each, share in zip(
            boxes, (1, 0.25), strict=False
        ):  # no number of points would fill the complex box
            coverages.append(hunt.through(each, unit_sample(points, seed)))
            hunt.screen(each, int(share * screened), share * seconds)
    return hunt.report(coverages[0] or coverages[-1])


class Slice(NamedTuple):
    """A box, or its half orders or its real axis, which no random point would meet."""

    box: Box
    half_orders: bool = False
    real_axis: bool = False

    def at(self, unit: Array) -> tuple[Array, Array]:
        a, z = self.box.at(unit)
        if self.half_orders:
            a = a - a.real + np.clip(np.round(2 * a.real) / 2, *self.box.a)
        return a, np.copysign(abs(z), z.real) + 0j if self.real_axis else z


class Trial(NamedTuple):
    subject: PluginSubject
    a: Any
    z: Any
    error: float
    estimate: float
    is_nan: bool


class Hunt:
    def __init__(self, subject: PluginSubject, rng: np.random.Generator) -> None:
        self.subject, self.rng, self.screened = subject, rng, 0
        self.trials: list[Trial] = []
        self.breaches: dict[str, str] = {}  # an example of each kind

    def through(self, whole: Box, unit: Array) -> float:
        """Try random points, edges, the predicate's border, and the surroundings of the worst. Return the coverage."""
        points = len(unit)
        if self.subject.is_method:
            unit = np.concatenate([unit, self.rng.random((min(CANDIDATES * points, 10**6), 4))])
        for box in (
            Slice(whole, *thin)
            for thin in ((False, False), (False, True), (True, False), (True, True))
        ):
            if (valid := self.is_valid(box, unit)).any():
                break
        else:
            self.attempt(*whole.at(unit[:points]))  # the predicate may have raised
            return 0.0
        inside, outside = unit[valid][:points], unit[~valid]
        few = inside[: max(points // 4, 1)]
        on_faces = np.where(
            self.rng.random(few.shape) < 0.3,
            self.rng.choice([0, 0.25, 0.5, 0.75, 1], few.shape),
            few,
        )
        tried = np.concatenate([inside, on_faces, self.border(box, few, outside)])
        ratios = self.attempt(*box.at(tried))
        self.hold_to_predicate(*box.at(np.concatenate([tried, outside[:points]])))
        for radius in SEARCH_RADII:
            centres = np.repeat(
                tried[np.argsort(-ratios)[:SEARCH_CENTRES]], max(points // 100, 1), axis=0
            )
            near = np.clip(centres + radius * self.rng.standard_normal(centres.shape), 0, 1)
            tried, ratios = (
                np.concatenate([tried, near]),
                np.concatenate([ratios, self.attempt(*box.at(near))]),
            )
        a, z = box.at(few)
        self.attempt(a, z, replace(self.subject, rtol=max(LOOSE_RTOL, self.subject.rtol)))
        # At and next to whole and half orders, where gamma functions have poles and series end.
        special = np.round(2 * a.real) / 2 + self.rng.choice([0, 1e-14, -1e-9], len(a))
        self.attempt(a - a.real + np.clip(special, *whole.a), z)
        self.compare_with_single_calls(a, z)
        return float(valid.mean()) if box == Slice(whole) else 0.0

    def screen(self, box: Box, most: int, seconds: float) -> None:
        """Let Arb judge the points at which a quick method disagrees, until one fault is certain."""
        if self.breaches:
            return
        for count, a, z in suspects(self.subject, box, most, seconds, self.rng):
            self.screened += count
            if len(z) and ((self.attempt(a, z) > 1).any() or self.breaches):
                return

    def points_at(self, a: Array, z: Array) -> pcfu.Points:
        return function_named(self.subject.form["function"]).points(a, z, Form())

    def hold_to_predicate(self, a: Array, z: Array) -> None:
        """An entry must answer just the points that the predicate accepts, or Python and compiled code would differ."""
        method, plain = self.subject.adapter().methods[0], self.subject.form == PLAIN_FORM
        if not (self.subject.is_method and plain and len(z)) or self.subject.beyond_predicate:
            return
        with silence_warnings() as faults:
            points = self.points_at(a, z)
            valid, answered = (
                method.is_valid(points),
                self.subject.evaluate(a, z).status != pcfu.Status.NO_METHOD,
            )
            leaks = has_leaking_entry(method, points, self.subject.rtol)
        is_seen_whole = method.declared.whole_plane | (
            (z.real >= 0) & (z.imag >= 0)
        )  # and not as its two terms
        for kind, wrong in (
            (DECLINES, valid & ~answered & is_seen_whole),
            (LEAKS, answered & ~valid & is_seen_whole),
        ):
            for i in np.flatnonzero(wrong & (not faults))[:1]:
                self.breach(kind, self.subject.command(a[i], z[i]))
        if leaks:
            self.breaches[LEAKS] = (
                f"{LEAKS}, so every call has to go through Python; skip those points in the kernel"
            )

    def is_valid(self, box: Slice, unit: Array) -> Array:
        with silence_warnings():
            if self.subject.is_method:
                return self.subject.adapter().methods[0].is_valid(self.points_at(*box.at(unit)))  # type: ignore[no-any-return]
            return self.subject.evaluate(*box.at(unit)).status != pcfu.Status.NO_METHOD  # type: ignore[no-any-return]

    def border(self, box: Slice, inside: Array, outside: Array) -> Array:
        inside, outside = inside[: len(outside)], outside[: len(inside)]
        for _ in range(BISECTIONS if len(inside) else 0):
            middle = (inside + outside) / 2
            valid = self.is_valid(box, middle)[:, None]
            inside, outside = np.where(valid, middle, inside), np.where(valid, outside, middle)
        return inside

    def attempt(self, a: Array, z: Array, subject: PluginSubject | None = None) -> Array:
        """Return the true errors over the estimates, zero where there is no answer or no reference."""
        subject = subject or self.subject
        result, faults = subject.attempt(a, z)
        for fault in faults[:MOST_FAULTS]:
            if site_of(fault) not in self.breaches:
                self.breaches[site_of(fault)] = subject.narrowed(fault, a, z)
        answered = np.flatnonzero(result.status != pcfu.Status.NO_METHOD)
        a, z, estimate = a[answered], z[answered], result.error[answered]
        error = reference(a, z, **subject.form).error_of(
            result.mantissa[answered], result.exponent[answered]
        )
        is_nan = np.isnan(result.mantissa[answered])
        trials = (Trial(subject, *row) for row in zip(a, z, error, estimate, is_nan, strict=True))
        self.trials += [trial for trial in trials if not np.isnan(trial.error)]
        for i in np.flatnonzero(is_nan)[:1]:
            self.breach(
                "returns NaN or infinity where it says that it is valid",
                subject.command(a[i], z[i]),
            )
        ratios = np.zeros(len(result.error))
        ratios[answered] = ratio(error, estimate)
        return ratios

    def breach(self, kind: str, command: str) -> None:
        self.breaches[kind] = f"{kind}:\n  {command}"

    def compare_with_single_calls(self, a: Array, z: Array) -> None:
        """Bits may differ, as NumPy's vector and scalar loops do, but by no more than the estimates."""
        together, _ = self.subject.attempt(a, z)
        for i in range(min(len(z), 8)):
            alone, _ = self.subject.attempt(a[i], z[i])
            gap = abs(
                alone.mantissa
                * np.exp2(alone.exponent - together.exponent[i])
                / together.mantissa[i]
                - 1
            )
            declined = [
                status == pcfu.Status.NO_METHOD for status in (alone.status, together.status[i])
            ]
            if gap > 2 * (alone.error + together.error[i] + EPSILON) or declined[0] != declined[1]:
                self.breach(
                    "depends on which other points share the call", self.subject.command(a[i], z[i])
                )

    def report(self, coverage: float) -> Check:
        problems, trials = list(self.breaches.values()), self.trials
        if not trials:
            nothing = "no point of the box could be checked; if its region lies elsewhere, give another box"
            return Check(self.subject.label, coverage, problems=problems or [nothing])
        error, estimate = np.array([(trial.error, trial.estimate) for trial in trials]).T
        ratios, at_rtol = (
            ratio(error, estimate),
            np.array([t.subject.rtol == self.subject.rtol for t in trials]),
        )
        if understated := int((ratios > 1).sum()):
            problems.append(f"understates its error at {understated:,} of the points, worst at:")
            for i in np.argsort(-ratios)[: min(understated, 5)]:
                trial = trials[i]
                command = trial.subject.command(trial.a, trial.z)
                problems.append(
                    f"{command}  {REMARK} {trial.error:.1e}, estimate {trial.estimate:.1e}"
                )
        failed = int(np.sum((ratios > 1) | [trial.is_nan for trial in trials]))
        error, estimate = error[at_rtol], estimate[at_rtol]
        with np.errstate(invalid="ignore"):
            pessimism = float(
                np.nanmedian(np.maximum(estimate, EPSILON) / np.clip(error, EPSILON / 4, 1e300))
            )
        largest, median, worst = (
            float(error.max(initial=0)),
            float(np.median(estimate)),
            float(ratios.max()),
        )
        return Check(
            self.subject.label,
            coverage,
            points=len(trials),
            largest_error=largest,
            median_estimate=median,
            pessimism=pessimism,
            worst_ratio=worst,
            problems=problems,
            screened=self.screened,
            failed=failed,
        )


def ratio(error: Array, estimate: Array) -> Array:
    """One rounding is granted: a double is no nearer than that to any value."""
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(error / (estimate + EPSILON), nan=0.0, posinf=np.inf)
