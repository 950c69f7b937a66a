"""A run: what was measured at each point, and how. Figures and tables are made from runs alone."""

import os
import platform
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from enum import IntEnum
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import pcfu
from pcfu.contracts import Array
from pcfu.registry import registry

from . import store
from .borders import REGIONS, Borders
from .subjects import PLAIN_FORM, eval_command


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
    def cautious(self) -> Array:
        """Where only the estimate misses rtol."""
        return self.answered & (self.error <= self.rtol) & ~(self.estimate <= self.rtol)

    @property
    def avoidable(self) -> Array:
        """Where there is no answer that meets rtol, although the oracle has one."""
        return (self.missed | ~self.answered) & (self.oracle_codes > 0)

    @property
    def outcome(self) -> Array:
        """Each point's `Outcome`, judged at the run's rtol."""
        cases = {
            Outcome.DECLINED: ~self.answered,
            Outcome.REPORTED_INACCURATE: ~(self.estimate <= self.rtol),
            Outcome.NO_REFERENCE: np.isnan(self.error),
            Outcome.SILENTLY_WRONG: self.error > self.rtol,
        }
        return np.select(list(cases.values()), list(cases), Outcome.ACCURATE)

    def summary(self) -> dict[str, Any]:
        """Return the counts of outcomes, the quantiles of the error where there was an answer, and the shares."""
        errors = self.error[self.judged]
        quantiles = np.quantile(errors, [0.5, 0.99, 1], method="higher").tolist() if len(errors) else [np.nan] * 3
        counts = np.bincount(self.outcome, minlength=len(Outcome)).tolist()
        shares = np.bincount(self.method_codes, minlength=len(self.info["method_names"])) / len(self)
        return {
            "points": len(self),
            **{outcome.label: counts[outcome] for outcome in Outcome},
            "true misses": int(self.missed.sum()),
            "cautious": int(self.cautious.sum()),
            "not finite": int(np.isinf(errors).sum()),
            **dict(zip(("median", "p99", "max"), quantiles, strict=True)),
            "shares": {name: float(x) for name, x in zip(self.info["method_names"], shares, strict=True) if name and x},
        }

    def strays(self) -> dict[str, dict[str, int]]:
        """Count, by region and method, the points of a region map that went to a method which is not their region's."""
        found = self.borders.strays(self.a, self.z, self.form["function"], self.method) if self.borders else {}
        return {region: dict(counts.most_common()) for region, counts in found.items() if counts}

    def columns(self) -> dict[str, Array]:
        """Return equally long arrays, as `pandas.DataFrame` takes them. Complex numbers come as two columns."""
        columns = {
            "a_re": self.a.real,
            "a_im": self.a.imag,
            "z_re": self.z.real,
            "z_im": self.z.imag,
            "error": self.error,
            "estimate": self.estimate,
            "method": self.method,
            "status": np.array([status.name for status in pcfu.Status], object)[self.status],
            "outcome": np.array([outcome.label for outcome in Outcome], object)[self.outcome],
            "missed": self.missed,
            "cautious": self.cautious,
            "residual": self.residual,
            "oracle": self.oracle,
            "oracle_cost": self.oracle_cost,
        }
        if self.borders:
            columns["region"] = np.array(REGIONS, object)[self.borders.region_of(self.a, self.z, self.form["function"])]
        return {name: column.copy() for name, column in columns.items() if len(column)}

    def worst(self, count: int = 5) -> list[str]:
        """Return commands for the points with the largest errors, the silently wrong ones first."""
        judged = np.flatnonzero(self.judged)
        outcome = self.outcome
        order = np.lexsort((-self.error[judged], outcome[judged] != Outcome.SILENTLY_WRONG))
        return [
            f"{self.command(i)}  # error {self.error[i]:.1e}, estimate {self.estimate[i]:.1e}, "
            f"{Outcome(outcome[i]).label}"
            for i in judged[order[:count]]
        ]

    def command(self, index: int) -> str:
        """Return the `pcfu eval` command for one point."""
        return eval_command(self.a[index], self.z[index], self.info["eval_options"])

    def save(self, path: str | os.PathLike[str]) -> None:
        store.save(Path(path), "run", self.info, {each.name: getattr(self, each.name) for each in fields(self)[1:]})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Run":
        info, arrays = store.load(Path(path), "run")
        return cls(info if "borders" in info["subject"] else _from_format_1(info), **arrays)


def _from_format_1(info: dict[str, Any]) -> dict[str, Any]:
    subject, borders = info["subject"], Borders.from_format_1(info["subject"]["strategy"])
    is_method = subject["strategy"] == "adaptive" and [subject["label"]] == subject["methods"]
    added = {"borders": borders and borders._asdict(), "is_method": is_method, "log": False}
    options = info["eval_options"] + ["--beyond-predicate"] * subject["beyond_predicate"]
    return info | {"subject": subject | added, "eval_options": options}


def circumstances() -> dict[str, Any]:
    """Return the date, versions, plugins and machine."""
    packages = "numpy", "scipy", "numba", "mpmath", "python-flint"
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"pcfu": pcfu.__version__, "python": platform.python_version()} | {p: version(p) for p in packages},
        "plugins": {name: entry.origin for kind in registry().entries.values() for name, entry in sorted(kind.items())},
        "plugin_problems": [f"{origin}: {cause}" for origin, cause in registry().problems],
        "machine": {"system": platform.platform(), "processor": _processor(), "cores": os.cpu_count()},
    }


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.processor()
    )
