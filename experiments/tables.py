"""Runs side by side: as text for a terminal, as CSV, and as a LaTeX tabular."""

import csv
import io
import math
from collections.abc import Sequence
from typing import Any

from .measuring.borders import REGIONS
from .measuring.runs import Outcome, Run

LATEX_COLUMNS = {
    "subject": "",
    "median": "median",
    "max": "largest",
    "declined": "declined",
    "true misses": "missed",
    "cautious": "cautious",
    "microseconds": r"$\mu$s",
    "over oracle": r"$\times$ oracle",
}
LATEX_ESCAPES = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
LONGEST_LABEL = 28  # characters, beyond which a label gets a line of its own, or wraps


def table(runs: Sequence[Run], format: str = "text") -> str:
    """Return the summaries as "text", with a column for each run, or as "csv" or "latex", with a row for each."""
    writers = {"text": _text, "csv": _csv, "latex": _latex}
    if format not in writers:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(writers)}")
    return writers[format](runs)


def row_of(run: Run) -> dict[str, Any]:
    """Return a run's figures, with None for those that it lacks."""
    summary, knows_regions = run.summary(), run.borders and run.borders.methods
    return {
        "subject": run.label,
        "rtol": run.rtol,
        **{key: value for key, value in summary.items() if key != "shares"},
        "strayed": sum(sum(counts.values()) for counts in run.strays().values()) if knows_regions else None,
        "microseconds": run.info.get("microseconds"),
        "over oracle": run.info.get("over_oracle"),
        "avoidable misses": int(run.avoidable.sum()) if len(run.oracle_codes) else None,
    }


def _text(runs: Sequence[Run]) -> str:
    rows, shares = [row_of(run) for run in runs], [run.summary()["shares"] for run in runs]
    is_long = len(runs) > 1 and max(len(run.label) for run in runs) > LONGEST_LABEL
    lines = [["", *(f"({i})" if is_long else run.label for i, run in enumerate(runs, start=1))]]
    for key, title, shape in (
        *((key, f"{key} error", ".1e") for key in ("median", "p99", "max")),
        *((key, key, ",") for key in (*(outcome.label for outcome in Outcome), "not finite", "true misses")),
        ("cautious", "cautious estimates", ","),
        ("strayed", "left their region", ","),
        ("microseconds", "µs a point", ".2f"),
        ("over oracle", "cost over the oracle's", ".2f"),
        ("avoidable misses", "avoidable misses", ","),
    ):
        if any(row[key] is not None for row in rows):
            lines.append([title, *("-" if _is_missing(row[key]) else format(row[key], shape) for row in rows)])
    has_choices = not all(run.info["subject"]["is_method"] for run in runs)
    for name in sorted({name for share in shares for name in share if has_choices}):
        lines.append([f"share of {name}", *(f"{100 * share.get(name, 0):.3g}%" for share in shares)])
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    legend = [f"({i}) {run.label}" for i, run in enumerate(runs, start=1) if is_long]
    return "\n".join(legend + ["  ".join([line[0].ljust(first), *map(str.rjust, line[1:], widths)]) for line in lines])


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def strays_report(run: Run) -> list[str]:
    """Return lines on the points that a region map gave to a method which is not their region's."""
    if not (run.borders and (strays := run.strays())):
        return []
    placed, regions = {label for own in run.borders.methods for label in own}, run.columns()["region"]
    moved = sum(count for counts in strays.values() for label, count in counts.items() if label in placed)
    lines = [f"{run.label}: {moved:,} points went to another region's method. strict=True keeps each in its own."]
    for region in (region for region in REGIONS if region in strays):
        went = [
            f"{n:,} to {label}{'' if label in placed else ' (of no region)'}" for label, n in strays[region].items()
        ]
        lines.append(f"  of the {(regions == region).sum():,} {region} points: {', '.join(went)}")
    return lines


def _csv(runs: Sequence[Run]) -> str:
    text, rows = io.StringIO(), [row_of(run) for run in runs]
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(key.replace(" ", "_") for row in rows[:1] for key in row)
    for row in rows:
        label = " ".join(row["subject"].splitlines())
        # A spreadsheet would run these as formulas.
        writer.writerow((row | {"subject": "'" * label.lstrip().startswith(("=", "+", "-", "@")) + label}).values())
    return text.getvalue()


def _latex(runs: Sequence[Run]) -> str:
    rows = [row_of(run) for run in runs]
    keys = [key for key in LATEX_COLUMNS if not all(_is_missing(row[key]) for row in rows)]
    first = r"p{0.24\linewidth}" if any(len(run.label) > LONGEST_LABEL for run in runs) else "l"
    body = [" & ".join(_latex_cell(key, row[key], first != "l") for key in keys) + r" \\" for row in rows]
    head = " & ".join(LATEX_COLUMNS[key] for key in keys) + r" \\"
    columns = "@{}" + first + r"@{\hspace{0.6em}}r" * (len(keys) - 1) + "@{}"  # tight enough for a page's width
    begin, gap = rf"\begin{{tabular}}{{{columns}}}", r"\noalign{\smallskip}"
    return "\n".join([begin, r"\hline", head, r"\hline", gap, *body, r"\hline", r"\end{tabular}", ""])


def _latex_cell(key: str, value: Any, wraps: bool) -> str:
    if key == "subject":
        plain = " ".join(value.split()).encode("ascii", "backslashreplace").decode()
        return r"\raggedright " * wraps + "".join(LATEX_ESCAPES.get(c, c) for c in plain if c.isprintable())
    if _is_missing(value):
        return "--"
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return r"$\infty$"
    if key not in ("median", "max"):
        return f"{value:.2f}"
    digits, _, power = f"{value:.1e}".partition("e")
    return rf"${digits} \cdot 10^{{{int(power)}}}$" if value else "0"
