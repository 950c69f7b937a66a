"""One point, and what each method makes of it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pcfu import Status
from pcfu.arithmetic import EPSILON
from pcfu.cli.evaluate import with_both_parts
from pcfu.cli.numbers import format_number
from pcfu.contracts import DEFAULT_RTOL, Declarations
from pcfu.internal import DEFAULT_STRATEGY, refresh_kernels
from pcfu.isolation import run_isolated
from pcfu.plugins.registry import get_registry

from .labels import shortened
from .measuring.measure import measure_sample
from .measuring.runs import Run
from .measuring.sampling import Sample, own_points
from .measuring.sensitivity import is_reflected, shares_of_terms
from .measuring.subjects import PluginSubject
from .measuring.workers import Workers

DEAR = 100.0  # declared microseconds, beyond which only a predicate may bound the work


class Row(NamedTuple):
    """Its numbers are NaN where the method gave no answer."""

    method: str
    predicate: bool
    estimate: float
    error: float
    cause: str
    work: float
    unit: str

    def cells(self) -> list[str]:
        numbers = ("-" if np.isnan(x) else f"{x:.1e}" for x in (self.estimate, self.error))
        work = "-" if np.isnan(self.work) else f"{self.work:g} {self.unit}"
        return [
            self.method,
            "yes" if self.predicate else "no",
            *numbers,
            self.cause or "-",
            work.strip(),
        ]


@dataclass(frozen=True, repr=False)
class Explanation:
    run: Run  # of the strategy, on the one point
    terms: list[
        tuple[complex, complex, float]
    ]  # if it is reflected: each one's order, argument and relative size
    rows: list[Row]

    @property
    def condition(self) -> float:
        return float(self.run.condition[0])

    def __repr__(self) -> str:
        run, took = self.run, _row(self.run, True)
        point = ", ".join(format_number(x[0].item()) for x in (run.a, run.z))
        mantissa, exponent = run.reference_mantissa[0], run.reference_exponent[0]
        is_real = not (mantissa.imag and (run.a.imag[0] or run.z.imag[0] or run.form["log"]))
        value, part = (x.real if is_real else x for x in (run.reference[0], mantissa))
        status = Status.OK if abs(exponent) < -np.finfo(float).minexp else Status.OVERFLOW
        truth = (
            "has no reference"
            if np.isnan(mantissa)
            else f"= {with_both_parts(value, part, int(exponent), status)}"
        )
        changes = [f"{key}={x}" for key, x in list(run.form.items())[1:] if x]
        lines = [
            f"{run.form['function']}({', '.join([point, *changes])}) {truth}",
            f"condition number {self.condition:.3g}: rounding a and z alone would cost {EPSILON * self.condition:.1e}",
        ]
        if self.terms:
            lines.append("reflected into these terms, whose sizes over that of their sum are")
            lines += [
                f"  {share:9.3g}  from U({format_number(a)}, {format_number(z)})"
                for a, z, share in self.terms
            ]
        verdict = f"a true miss of rtol={run.rtol:g}, caused by {took.cause}".replace(
            "caused by unknown", "of unknown cause"
        )
        outcome = f"{took.method}: estimate {took.estimate:.1e}, true error {took.error:.1e}, "
        outcome += (
            verdict
            if took.cause
            else f"which meets rtol={run.rtol:g}"
            if run.judged[0]
            else "which is not known"
        )
        (name,) = shortened([run.label])
        if run.given_methods:
            choice = f"would take {outcome}" if run.answered[0] else "would decline it"
            lines += [f"given only these methods, {name} {choice}", ""]
        else:
            lines += [f"{name} took {outcome}" if run.answered[0] else f"{name} declined it", ""]
        cells = [
            ["method", "predicate", "estimate", "true error", "cause", "work"],
            *(row.cells() for row in self.rows),
        ]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        return "\n".join(
            lines + ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        )


def explain(
    a: complex,
    z: complex,
    methods: Any = None,
    *,
    strategy: Any = DEFAULT_STRATEGY,
    beyond_predicate: bool = False,
    rtol: float = DEFAULT_RTOL,
    timeout: float | None = None,
    **form: Any,
) -> Explanation:
    """Explain one point. There is a row for each of `methods`, or by default for every method that pcfu knows.

    Methods run beyond their predicates here, all but the dearest. The other options are those of `pcfu.evaluate`.
    """
    if np.ndim(a) or np.ndim(z):
        raise TypeError("explain takes one point; measure(at=...) takes many")
    refresh_kernels()
    subject = PluginSubject.of(
        strategy, methods=methods, beyond_predicate=beyond_predicate, rtol=rtol, **form
    )
    chosen = {method.label: method.plugin for method in subject.adapter().all_methods()}
    others = {
        name: listing.plugin for name, listing in sorted(get_registry().entries["method"].items())
    }
    plugins = chosen | {
        name: plugin for name, plugin in others.items() if methods is None and name not in chosen
    }
    return run_isolated(
        _explained,
        subject,
        plugins,
        Sample(*own_points((a, z)), {"box": None, "seed": None}),
        timeout=timeout,
    )


def _explained(subject: PluginSubject, plugins: dict[str, Any], point: Sample) -> Explanation:
    def alone(plugin: Any, beyond: bool) -> Run:
        return measure_sample(
            PluginSubject.of(plugin, beyond_predicate=beyond, rtol=subject.rtol, **subject.form),
            point,
            Workers(1),
        )

    rows = []
    for label, plugin in plugins.items():
        within = alone(plugin, False)
        stays = within.answered[0] or Declarations.of(plugin).cost > DEAR
        rows.append(
            _row(within if stays else alone(plugin, True), bool(within.answered[0]))._replace(
                method=label
            )
        )
    reflected = is_reflected(point.z, subject.form)[0]
    terms = shares_of_terms(point.a[0], point.z[0], subject.form) if reflected else []
    return Explanation(measure_sample(subject, point, Workers(1)), terms, rows)


def _row(run: Run, predicate: bool) -> Row:
    if not run.answered[0]:
        return Row("", predicate, np.nan, np.nan, "", np.nan, "")
    (unit, work), *_ = run.mean_work().items() or [("", np.nan)]
    return Row(
        run.method[0],
        predicate,
        float(run.estimate[0]),
        float(run.error[0]),
        run.cause[0],
        work,
        unit,
    )
