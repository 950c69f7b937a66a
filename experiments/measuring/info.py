"""What a run records."""

import os
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pcfu
from pcfu.plugins.registry import get_registry

from .borders import Borders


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
        "versions": {"pcfu": pcfu.__version__, "python": platform.python_version()}
        | {p: version(p) for p in packages},
        "plugins": {
            name: entry.origin
            for kind in get_registry().entries.values()
            for name, entry in sorted(kind.items())
        },
        "plugin_problems": [f"{origin}: {cause}" for origin, cause in get_registry().problems],
        "machine": {
            "system": platform.platform(),
            "processor": _processor(),
            "cores": os.cpu_count(),
        },
    }


def _processor() -> str:
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")),
        platform.processor(),
    )
