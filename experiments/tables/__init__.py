"""Runs side by side: as text for a terminal, as CSV, and as a LaTeX tabular."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..labels import Given, Labels, renamed, shortened, titles_of, with_given
from ..measuring.borders import REGIONS
from ..measuring.runs import Outcome, Run


class Column(NamedTuple):
    title: str  # in a terminal
    shape: str  # of its numbers there
    heading: str  # in LaTeX


COLUMNS = {
    "rtol": Column("rtol", "g", "tolerance"),
    "points": Column("points", ",", "points"),
    "median": Column("median error", ".1e", "median"),
    "p99": Column("p99 error", ".1e", r"99\%"),
    "max": Column("max error", ".1e", "largest"),
    **{
        key: Column(key, ",", key)
        for key in (*(outcome.label for outcome in Outcome), "not finite")
    },
    "true misses": Column("true misses", ",", "missed"),
    "cautious": Column("cautious estimates", ",", "cautious"),
    "strayed": Column("left their region", ",", "strayed"),
    "work": Column("mean work", "", "mean work"),
    "microseconds": Column("µs a point", ".2f", r"$\mu$s"),
    "way": Column("ran as", "", "ran as"),
    "over oracle": Column("cost over the oracle's", ".2f", r"$\times$ oracle"),
    "avoidable misses": Column("avoidable misses", ",", "avoidable"),
}
IN_LATEX = (
    "median",
    "max",
    "declined",
    "true misses",
    "cautious",
    "microseconds",
    "way",
    "over oracle",
)
WAYS = {
    "compiled": "as compiled code",
    "Python": "through Python",
    "program": "as a program, with its input and output",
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
    "…": r"\ldots{}",
}
LONGEST_LABEL = 28  # characters, beyond which a label gets a line of its own, or wraps


def table(
    runs: Sequence[Run],
    format: str = "text",
    *,
    columns: Sequence[str] | None = None,
    labels: Labels = None,
) -> str:
    """Return the summaries as "text", with a column for each run, or as "csv" or "latex", with a row for each.

    `columns` chooses among the figures, by their names in the CSV. `labels` is as for `draw_map`.
    """
    writers = {"text": _text, "csv": _csv, "latex": _latex}
    if format not in writers:
        raise ValueError(f"unknown format {format!r}; choose from {', '.join(writers)}")
    return writers[format](runs, None if columns is None else checked_columns(columns), labels)


def checked_columns(names: Sequence[str]) -> list[str]:
    keys = [re.sub("[-_]", " ", name.strip()) for name in names if name != "subject"]
    if unknown := [key for key in keys if key not in COLUMNS]:
        raise ValueError(
            f"unknown column {unknown[0]!r}; choose from {', '.join(x.replace(' ', '_') for x in COLUMNS)}"
        )
    return keys


def row_of(run: Run) -> dict[str, Any]:
    """Return a run's figures, with None for those that it lacks."""
    summary, knows_regions = run.summary(), run.borders and run.borders.methods
    return {
        "rtol": run.rtol,
        **{key: value for key, value in summary.items() if key != "shares"},
        "strayed": sum(sum(counts.values()) for counts in run.strays().values())
        if knows_regions
        else None,
        "microseconds": run.info.get("microseconds"),
        "over oracle": run.info.get("over_oracle"),
        "avoidable misses": int(run.avoidable.sum()) if len(run.oracle_codes) else None,
        "way": run.info.get("way"),
        "work": ", ".join(
            f"{float(f'{mean:.3g}'):g} {unit}" for unit, mean in run.mean_work().items()
        )
        or None,
    }


def unlike_ways(ways: Mapping[str, str | None]) -> str:
    """Return a caution if subjects were timed that did not run alike."""
    named = dict(zip(shortened(list(ways)), ways.values(), strict=True))
    groups = [
        f"{', '.join(own)} {how}"
        for way, how in WAYS.items()
        if (own := [x for x in named if named[x] == way])
    ]
    return (
        f"unlike times are compared: {'; '.join(groups)}. They tell of the code, more than of the methods"
        * (len(groups) > 1)
    )


def _text(runs: Sequence[Run], keys: list[str] | None, labels: Labels) -> str:
    rows, shares = [row_of(run) for run in runs], [run.summary()["shares"] for run in runs]
    names = with_given([run.label for run in runs], [run.label for run in runs], labels)
    is_long = max(map(len, names)) > LONGEST_LABEL * (1 if len(runs) > 1 else 3)
    lines = [["", *(f"({i})" if is_long else name for i, name in enumerate(names, start=1))]]
    for key in keys or list(COLUMNS)[2:]:
        if key == "work":  # a line for each unit
            works = [run.mean_work() for run in runs]
            for unit in sorted({unit for work in works for unit in work}):
                lines.append(
                    [
                        f"mean work, in {unit}",
                        *(f"{work[unit]:,.1f}" if unit in work else "-" for work in works),
                    ]
                )
        elif keys or any(row[key] is not None for row in rows):
            title, shape, _ = COLUMNS[key]
            lines.append(
                [
                    title,
                    *("-" if _is_missing(row[key]) else format(row[key], shape) for row in rows),
                ]
            )
    has_choices = not (keys or all(run.info["subject"]["is_method"] for run in runs))
    pairs = zip(runs, shares, strict=True)
    chosen: list[Any] = [share if run.info["subject"]["methods"] else {} for run, share in pairs]
    for name in sorted({name for share in chosen for name in share if has_choices}):
        cells = (f"{100 * share.get(name, 0):.3g}%" if share else "-" for share in chosen)
        lines.append([f"share of {renamed(name, labels)}", *cells])
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    legend = [f"({i}) {name}" for i, name in enumerate(names, start=1) if is_long]
    for name, run in zip(shortened(names), runs, strict=True):
        if run.given_methods:
            legend.append(f"{name} was given only {', '.join(run.given_methods)}")
    return "\n".join(
        legend
        + ["  ".join([line[0].ljust(first), *map(str.rjust, line[1:], widths)]) for line in lines]
    )


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def strays_report(run: Run) -> list[str]:
    """Return lines on the points that a region map gave to a method which is not their region's."""
    if not (run.borders and (strays := run.strays())):
        return []
    placed = {label for own in run.borders.methods for label in own}
    moved = sum(
        count for counts in strays.values() for label, count in counts.items() if label in placed
    )
    lines = [
        f"{run.label}: {moved:,} points went to another region's method. strict=True keeps each in its own."
    ]
    for region in (region for region in REGIONS if region in strays):
        went = [
            f"{n:,} to {label}{'' if label in placed else ' (of no region)'}"
            for label, n in strays[region].items()
        ]
        lines.append(
            f"  of the {(run.regions == region).sum():,} {region} points: {', '.join(went)}"
        )
    return lines


def _csv(runs: Sequence[Run], keys: list[str] | None, labels: Labels) -> str:
    text, rows, names = io.StringIO(), [row_of(run) for run in runs], [run.label for run in runs]
    writer, keys = (
        csv.writer(text, lineterminator="\n"),
        keys or [key for row in rows[:1] for key in row],
    )
    writer.writerow(key.replace(" ", "_") for key in ["subject"] * bool(rows) + keys)
    for name, row in zip(with_given(names, names, labels), rows, strict=True):
        label = " ".join(name.splitlines())
        # A spreadsheet would run these as formulas.
        writer.writerow(
            [
                "'" * label.lstrip().startswith(("=", "+", "-", "@")) + label,
                *(row[key] for key in keys),
            ]
        )
    return text.getvalue()


def _latex(runs: Sequence[Run], keys: list[str] | None, labels: Labels) -> str:
    rows, titles = [row_of(run) for run in runs], titles_of(runs, labels)
    keys = keys or [key for key in IN_LATEX if not all(_is_missing(row[key]) for row in rows)]
    wraps = any(len(title) > LONGEST_LABEL for title in titles)
    body = [
        " & ".join(
            [
                r"\raggedright " * wraps + _latex_text(title),
                *(_latex_cell(key, row[key]) for key in keys),
            ]
        )
        + r" \\"
        for title, row in zip(titles, rows, strict=True)
    ]
    head, first = (
        " & ".join(["", *(COLUMNS[key].heading for key in keys)]) + r" \\",
        r"p{0.2\linewidth}" if wraps else "l",
    )
    columns = (
        "@{}" + first + r"@{\hspace{0.6em}}r" * len(keys) + "@{}"
    )  # tight enough for a page's width
    begin, gap = rf"\begin{{tabular}}{{{columns}}}", r"\noalign{\smallskip}"
    return "\n".join(
        [begin, r"\hline", head, r"\hline", gap, *body, r"\hline", r"\end{tabular}", ""]
    )


def _latex_text(text: str) -> str:
    def escaped(plain: str) -> str:
        kept = (
            c
            if isinstance(text, Given) or c in LATEX_ESCAPES
            else c.encode("ascii", "backslashreplace").decode()
            for c in plain
        )
        return "".join(LATEX_ESCAPES.get(c, c) for c in "".join(kept) if c.isprintable())

    parts = (
        re.split(r"(\$[^$]+\$)", " ".join(text.split()))
        if isinstance(text, Given)
        else [" ".join(text.split())]
    )
    return "".join(part if i % 2 else escaped(part) for i, part in enumerate(parts))


def _latex_cell(key: str, value: Any) -> str:
    if _is_missing(value):
        return "--"
    if isinstance(value, str):
        return _latex_text(value)
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return r"$\infty$"
    if key not in ("rtol", "median", "p99", "max"):
        return f"{value:.2f}"
    digits, _, power = f"{value:.1e}".partition("e")
    return rf"${digits} \cdot 10^{{{int(power)}}}$" if value else "0"
