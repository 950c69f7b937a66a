"""A run: what was measured at each point, and how. Figures and tables are made from runs alone."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from enum import IntEnum
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

import pcfu
from pcfu.console import REMARK
from pcfu.contracts import Array

from . import store
from .borders import REGIONS, Borders
from .causes import Evidence, causes_of
from .info import _from_format_1
from .point_commands import PythonCall, point_command
from .sensitivity import cancellation, condition_numbers
from .subjects import PLAIN_FORM

DETAIL = "detail-"  # and a number: the name of a detail's array in a file


class Outcome(IntEnum):
    ACCURATE = 0
    DECLINED = 1
    REPORTED_INACCURATE = 2
    SILENTLY_WRONG = 3
    NO_REFERENCE = 4

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`error` is the true relative error: infinite for a NaN value, NaN where Arb certified none.

    `residual` is the recurrence test, or empty. `method_codes` index `info["method_names"]`. If the oracle was asked,
    `oracle_codes` index `info["oracle_names"]`, and `oracle_cost` is in microseconds, NaN where no method serves.
    The values and the references are kept as mantissas and exponents, which a run of format 1 or 2 lacks.
    """

    info: dict[str, Any]
    a: Array
    z: Array
    error: Array
    estimate: Array
    status: Array
    method_codes: Array
    residual: Array
    oracle_codes: Array = field(default_factory=lambda: np.empty(0, np.uint16))
    oracle_cost: Array = field(default_factory=lambda: np.empty(0))
    mantissa: Array = field(default_factory=lambda: np.empty(0, complex))
    exponent: Array = field(default_factory=lambda: np.empty(0))
    reference_mantissa: Array = field(default_factory=lambda: np.empty(0, complex))
    reference_exponent: Array = field(default_factory=lambda: np.empty(0))
    details: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.z)

    def __repr__(self) -> str:
        return f"<Run of {self.label} on {len(self)} points>"

    @property
    def label(self) -> str:
        return str(self.info["subject"]["label"])

    @property
    def rtol(self) -> float:
        return float(self.info["subject"]["rtol"])

    @property
    def form(self) -> dict[str, Any]:
        return {key: self.info["subject"][key] for key in PLAIN_FORM}

    @property
    def given_methods(self) -> list[str]:
        """The methods that a strategy was given in place of its own. Empty if there were none, or it is no strategy."""
        return list(self.info["subject"].get("given_methods", []))

    @property
    def borders(self) -> Borders | None:
        recorded = self.info["subject"]["borders"]
        return Borders(**recorded) if recorded else None

    @property
    def oracle(self) -> Array:
        """The cheapest method whose true error meets rtol, or "" where none does. Empty if it was not asked."""
        return np.array(self.info.get("oracle_names", []), object)[self.oracle_codes]

    @property
    def method(self) -> Array:
        return np.array(self.info["method_names"], object)[self.method_codes]

    @property
    def value(self) -> Array:
        """What the subject computed, rounded to a double."""
        return _rounded(self.mantissa, self.exponent)

    @property
    def reference(self) -> Array:
        return _rounded(self.reference_mantissa, self.reference_exponent)

    @cached_property
    def condition(self) -> Array:
        """What rounding the inputs alone would cost, in roundoffs. It is computed when it is first asked for."""
        return condition_numbers(self.a, self.z, self.form)

    @cached_property
    def cause(self) -> Array:
        """Why each true miss is one, and "" elsewhere."""
        causes, missed, form = np.full(len(self), "", object), self.missed, self.form
        a, z = self.a[missed], self.z[missed]
        unknown = np.full(len(self), np.nan)
        truncation, rounding = (
            self.details.get(name, unknown)[missed] for name in ("truncation", "rounding")
        )
        condition = (
            self.condition[missed] if "condition" in vars(self) else condition_numbers(a, z, form)
        )
        reflected = np.isin(self.method[missed], self.info["subject"].get("reflected", []))
        error, estimate = self.error[missed], self.estimate[missed]
        known = Evidence(
            error, estimate, truncation, rounding, condition, cancellation(a, z, form), reflected
        )
        has_other_steps = bool(
            form["derivative"] or form["log"] or form["function"] in ("W", "log_U")
        )
        causes[missed] = causes_of(known, self.rtol, has_other_steps)
        return causes

    @property
    def regions(self) -> Array:
        """Each point's region in the paper's kind of map. Empty for any other subject."""
        if not self.borders:
            return np.empty(0, object)
        return np.array(REGIONS, object)[
            self.borders.region_of(self.a, self.z, self.form["function"])
        ]

    def mean_work(self) -> dict[str, float]:
        """Return the mean of the detail `work` for each unit, over the points whose method counts in it."""
        work, units = (
            self.details.get("work", np.full(len(self), np.nan)),
            self.info["subject"].get("work_units", {}),
        )
        unit = np.array([units.get(name) or "units" for name in self.info["method_names"]], object)[
            self.method_codes
        ]
        counted = {
            name: (unit == name) & ~np.isnan(work) for name in sorted(set(unit[~np.isnan(work)]))
        }
        return {name: float(work[chosen].mean()) for name, chosen in counted.items()}

    @property
    def answered(self) -> Array:
        return self.status != pcfu.Status.NO_METHOD  # type: ignore[no-any-return]

    @property
    def judged(self) -> Array:
        """Where there is both an answer and a reference."""
        return self.answered & ~np.isnan(self.error)

    @property
    def missed(self) -> Array:
        """Where the true error of an answer misses rtol, whatever its estimate says."""
        return self.answered & (self.error > self.rtol)

    @property
    def failure(self) -> Array:
        """The true error as a search sees it: a declined point fails, and one without a reference cannot."""
        return np.where(self.answered, np.nan_to_num(self.error, posinf=np.inf), np.inf)

    @property
    def cautious(self) -> Array:
        """Where only the estimate misses rtol."""
        return self.answered & (self.error <= self.rtol) & (self.estimate > self.rtol)

    @property
    def avoidable(self) -> Array:
        """Where there is no answer that meets rtol, although the oracle has one."""
        return (self.missed | ~self.answered) & (self.oracle_codes > 0)

    @property
    def outcome(self) -> Array:
        """Each point's `Outcome`, judged at the run's rtol."""
        is_nan = (
            np.isnan(self.mantissa) if len(self.mantissa) else False
        )  # all that code without an estimate can say
        cases = {
            Outcome.DECLINED: ~self.answered,
            Outcome.REPORTED_INACCURATE: (self.estimate > self.rtol) | is_nan,
            Outcome.NO_REFERENCE: np.isnan(self.error),
            Outcome.SILENTLY_WRONG: self.error > self.rtol,
        }
        return np.select(list(cases.values()), list(cases), Outcome.ACCURATE)

    def summary(self) -> dict[str, Any]:
        """Return the counts of outcomes, the quantiles of the error where there was an answer, and the shares."""
        errors = self.error[self.judged]
        quantiles = (
            np.quantile(errors, [0.5, 0.99, 1], method="higher").tolist()
            if len(errors)
            else [np.nan] * 3
        )
        counts = np.bincount(self.outcome, minlength=len(Outcome)).tolist()
        shares = np.bincount(self.method_codes, minlength=len(self.info["method_names"])) / len(
            self
        )
        return {
            "points": len(self),
            **{outcome.label: counts[outcome] for outcome in Outcome},
            "true misses": int(self.missed.sum()),
            "cautious": int(self.cautious.sum()),
            "not finite": int(np.isinf(errors).sum()),
            **dict(zip(("median", "p99", "max"), quantiles, strict=True)),
            "shares": {
                name: float(x)
                for name, x in zip(self.info["method_names"], shares, strict=True)
                if name and x
            },
        }

    def strays(self) -> dict[str, dict[str, int]]:
        """Count, by region and method, the points of a region map that went to a method which is not their region's."""
        found = (
            self.borders.strays(self.a, self.z, self.form["function"], self.method)
            if self.borders
            else {}
        )
        return {region: dict(counts.most_common()) for region, counts in found.items() if counts}

    def columns(self) -> dict[str, Array]:
        """Return equally long arrays, as `pandas.DataFrame` takes them. The points come as their two parts."""
        return {name: self.column(name) for name in self.column_names()}

    def column_names(self) -> list[str]:
        optional = {
            "residual": self.residual,
            "oracle": self.oracle_codes,
            "oracle_cost": self.oracle_cost,
        }
        optional |= {"value": self.mantissa, "reference": self.reference_mantissa}
        lacking = [name for name, source in optional.items() if not len(source)] + ["region"] * (
            not self.borders
        )
        return [*(name for name in COLUMNS if name not in lacking), *self._detail_columns()]

    def column(self, name: str) -> Array:
        if name in COLUMNS:
            return np.array(COLUMNS[name](self))
        return self._detail_columns()[name].copy()

    def _detail_columns(self) -> dict[str, Array]:
        return {
            f"detail_{name}" if name in COLUMNS else name: column
            for name, column in self.details.items()
        }

    def worst(self, count: int = 5, command: str = "eval") -> list[str]:
        """Return `pcfu eval` or `explain` commands for the largest errors, the silently wrong ones first."""
        judged = np.flatnonzero(self.judged)
        outcome = self.outcome
        order = np.lexsort((-self.error[judged], outcome[judged] != Outcome.SILENTLY_WRONG))
        return [
            f"{self.command(i, command)}  {REMARK} {self.error[i]:.1e}, "
            + f"estimate {self.estimate[i]:.1e}, " * (not np.isnan(self.estimate[i]))
            + Outcome(outcome[i]).label
            for i in judged[order[:count]]
        ]

    def command(self, index: int, command: str = "eval") -> str:
        recorded = self.info.get("python_call")
        python = PythonCall(**recorded) if recorded else None
        return point_command(
            command, self.a[index], self.z[index], self.info["eval_options"], python
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        arrays = {each.name: getattr(self, each.name) for each in fields(self)[1:-1]}
        arrays |= {f"{DETAIL}{i}": column for i, column in enumerate(self.details.values())}
        store.save(Path(path), "run", self.info | {"detail_names": list(self.details)}, arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Run":
        info, arrays = store.load(Path(path), "run")
        details = {
            name: arrays.pop(f"{DETAIL}{i}") for i, name in enumerate(info.pop("detail_names", []))
        }
        return cls(
            info if "borders" in info["subject"] else _from_format_1(info),
            **arrays,
            details=details,
        )


COLUMNS: dict[str, Callable[[Run], Array]] = {
    **{f"{x}_{part[:2]}": attrgetter(f"{x}.{part}") for x in "az" for part in ("real", "imag")},
    **{name: attrgetter(name) for name in ("error", "estimate", "method")},
    "status": lambda run: np.array([status.name for status in pcfu.Status], object)[run.status],
    "outcome": lambda run: np.array([outcome.label for outcome in Outcome], object)[run.outcome],
    **{
        name: attrgetter(name)
        for name in ("missed", "cautious", "residual", "oracle", "oracle_cost")
    },
    "region": attrgetter("regions"),
    **{name: attrgetter(name) for name in ("value", "reference", "condition", "cause")},
}


@np.errstate(all="ignore")
def _rounded(mantissa: Array, exponent: Array) -> Array:
    value, power = np.empty(len(mantissa), complex), np.clip(exponent, -5000, 5000).astype(np.int32)
    value.real, value.imag = np.ldexp(mantissa.real, power), np.ldexp(mantissa.imag, power)
    return value
