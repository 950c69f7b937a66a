"""A run: what was measured at each point, and how. Figures and tables are made from runs alone."""

import os
import platform
import shlex
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from enum import IntEnum
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

import pcfu
from pcfu.cli.numbers import as_typed
from pcfu.contracts import Array
from pcfu.registry import registry

from . import store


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

    `residual` is the recurrence test, or empty. `method_codes` index `info["method_names"]`.
    """

    info: dict[str, Any]
    a: Array
    z: Array
    error: Array
    estimate: Array
    status: Array
    method_codes: Array
    residual: Array

    def __len__(self) -> int:
        return len(self.z)

    def __repr__(self) -> str:
        return f"<Run of {self.label} on {len(self)} points>"

    @property
    def label(self) -> str:
        return str(self.info["subject"]["label"])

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
    def outcome(self) -> Array:
        """Each point's `Outcome`, judged at the run's rtol."""
        rtol = self.info["subject"]["rtol"]
        cases = {
            Outcome.DECLINED: ~self.answered,
            Outcome.REPORTED_INACCURATE: ~(self.estimate <= rtol),
            Outcome.NO_REFERENCE: np.isnan(self.error),
            Outcome.SILENTLY_WRONG: self.error > rtol,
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
            "not finite": int(np.isinf(errors).sum()),
            **dict(zip(("median", "p99", "max"), quantiles, strict=True)),
            "shares": {name: float(x) for name, x in zip(self.info["method_names"], shares, strict=True) if name and x},
        }

    def worst(self, count: int = 5) -> list[str]:
        """Return commands for the points with the largest errors, the silently wrong ones first."""
        judged = np.flatnonzero(self.judged)
        outcome = self.outcome
        order = np.lexsort((-self.error[judged], outcome[judged] != Outcome.SILENTLY_WRONG))
        return [
            f"{eval_command(self.a[i], self.z[i], self.info['eval_options'])}"
            f"  # error {self.error[i]:.1e}, estimate {self.estimate[i]:.1e}, {Outcome(outcome[i]).label}"
            for i in judged[order[:count]]
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        store.save(Path(path), "run", self.info, {field.name: getattr(self, field.name) for field in fields(self)[1:]})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Run":
        info, arrays = store.load(Path(path), "run")
        return cls(info, **arrays)


def eval_command(a: Any, z: Any, options: list[str]) -> str:
    return shlex.join(["pcfu", "eval", as_typed(a.item()), as_typed(z.item()), *options])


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
