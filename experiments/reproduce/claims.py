"""Each number that the paper states, beside ours."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pcfu.arithmetic import EPSILON
from pcfu.contracts import Array

from ..measuring.runs import Run
from . import quantities

GOAL, FINE_GOAL = 5e-13, 5e-14  # the accuracies that the paper maps
FIVE_DIGITS = 2e-5  # how closely a recomputed number must match one printed to five or six digits
TAIL_SAMPLE = 100_000  # points at which the ends of the integral are examined
NEARLY_ALL = 0.9  # the share of the misses that an explanation must cover
WORST = 100  # points
AIRY_RUNS = {
    "amos-airy": False,
    "accurate-airy": True,
}  # of the Airy region, and whether Arb gives the Airy functions


class Claim(NamedTuple):
    id: str
    statement: str
    paper: float
    ours: float  # exact, or by the tuned methods
    verdict: str  # "agrees", "holds" (within the paper's limit) or "differs"; of `printed`, where there is one
    note: str
    printed: float | None = None  # by the methods as printed


def _equal(
    name: str, statement: str, paper: float, ours: float, note: str, within: float = FIVE_DIGITS
) -> Claim:
    return Claim(
        name,
        statement,
        paper,
        ours,
        "agrees" if abs(ours / paper - 1) <= within else "differs",
        note,
    )


def _at_most(name: str, statement: str, paper: float, ours: float, note: str) -> Claim:
    return Claim(name, statement, paper, ours, "holds" if ours <= paper else "differs", note)


def analytic_claims() -> Iterator[Claim]:
    note = (
        f"The printed sum is s = 0..16. The sum s = 0..15 gives {quantities.delta(15, 20, 0):.5e}."
    )
    yield _equal("delta-16", "|Δ₁₆(20, 0)|", 8.2195e-16, quantities.delta(16, 20, 0), note)
    note = f"The printed sum is s = 0..34. The sum s = 0..35 gives {quantities.remainder(36, 10, 12j):.5e}."
    yield _equal(
        "remainder-35",
        "|R₃₅(10, 12i)|",
        1.131e-14,
        quantities.remainder(35, 10, 12j),
        note,
        within=1e-3,
    )

    rays = np.exp(0.5j * np.pi * np.linspace(0, 1, 4))
    largest = max(quantities.remainder(35, a, 12 * ray) for a in range(-10, 11, 4) for ray in rays)
    note = "The largest on a grid of 24 points with |z| = 12."
    yield _at_most("theorem", "|R₃₅| is below this for |a| ≤ 10, |z| ≥ 12", 6.24e-14, largest, note)
    first, second = quantities.theorem_parts()
    yield _equal(
        "theorem-first-part",
        "The proof's bound for t < 0.45",
        5.66790e-14,
        first,
        "At a = 10, |z| = 12.",
    )
    note = "With |z|² before the integral, as the derivation gives. The printed |z| would make it 12 times smaller."
    yield _equal("theorem-second-part", "The proof's bound for t > 0.45", 5.95016e-15, second, note)
    note = "The proof gives a bound slightly above the one that the theorem states."
    yield _at_most(
        "theorem-sum", "The two parts add up to the theorem's bound", 6.24e-14, first + second, note
    )

    grid = [(a, 3 * ray) for a in range(-10, 11, 2) for ray in rays]
    terms, a, z = max(
        ((quantities.maclaurin_terms(a, z, 1), a, z) for a, z in grid), key=lambda row: row[0]
    )
    ours = max(quantities.maclaurin_terms(a, z, 1 if z.real >= z.imag else -1) for a, z in grid)
    note = (
        f"Until a term adds less than 2⁻⁵³, in the paper's pair of series; most at a = {a}, z = {np.round(z, 2):g}. "
        f"Choosing the pair by the sign of Re z², as pcfu does, needs {ours}."
    )
    yield _at_most("maclaurin-terms", "Maclaurin terms for |z| ≤ 3, |a| ≤ 10", 36, terms, note)


def _measured(
    name: str, statement: str, paper: float, printed: float, tuned: float, note: str
) -> Claim:
    return _at_most(name, statement, paper, printed, note)._replace(printed=printed, ours=tuned)


def measured_claims(runs: Mapping[str, Run]) -> Iterator[Claim]:
    inner = runs["as-printed"].regions[:TAIL_SAMPLE] == "inner"
    a, z = runs["as-printed"].a[:TAIL_SAMPLE][inner], runs["as-printed"].z[:TAIL_SAMPLE][inner]
    ends = (
        quantities.integrand_at_ends(a, abs(z.real) + 1j * abs(z.imag), always)
        for always in (False, True)
    )
    note = f"The integrand at s = ±15 over the integral: the largest at {inner.sum():,} points of its region."
    yield _measured(
        "interval", "[-15, 15] suffices for the paper's goal", GOAL, next(ends), next(ends), note
    )

    for suffix, order, largest, share in (("", 20, 4.7e-13, 0.01), ("-15", 15, 6e-13, 0.014)):
        pair = runs[f"as-printed{suffix}"], runs[f"region-map{suffix}"]
        for test, (printed, tuned) in (
            ("recurrence test", [run.residual for run in pair]),
            ("true error", [run.error[~np.isnan(run.error)] for run in pair]),
        ):
            key, subject = (
                f"region-map{suffix}-{test.split()[0]}",
                f"Airy for |a| > {order}, {test}",
            )
            note = f"As printed, {np.sum(printed > largest):,} of {len(printed):,} points exceed the paper's figure."
            note += " The paper has no such test." * (test == "true error")
            yield _measured(
                f"{key}-max", f"{subject}: the largest", largest, printed.max(), tuned.max(), note
            )
            shares = float(np.mean(printed > FINE_GOAL)), float(np.mean(tuned > FINE_GOAL))
            note = f"As printed, the 99th percentile is {np.quantile(printed, 0.99, method='higher'):.1e}."
            yield _measured(f"{key}-share", f"{subject}: share above 5e-14", share, *shares, note)

    for name, statement, applies in (
        ("worst-order", "|a| > 20", lambda run: abs(run.a) > 20),
        ("worst-argument", "|z| < 17", lambda run: abs(run.z) < 17),
    ):
        yield _explanation(name, statement, applies, runs["as-printed"], runs["region-map"])
    if AIRY_RUNS.keys() <= runs.keys():
        yield from _blame_on_amos(*(runs[name] for name in AIRY_RUNS))


def _blame_on_amos(amos: Run, accurate: Run) -> Iterator[Claim]:
    """Test the paper's explanation of its worst errors: if it holds, accurate Airy functions remove them."""
    causes = ", ".join(
        f"{n:,} {cause}" for cause, n in Counter(accurate.cause[accurate.missed]).most_common()
    )
    in_roundoffs = np.nanmedian(accurate.error / (EPSILON * accurate.condition))
    remark = (
        f" Their causes: {causes or 'none'}. The median error is then {in_roundoffs:.1f} roundoffs times the"
        f" condition number, whose median is {np.nanmedian(accurate.condition):.0f}."
    )
    for test, column in (("recurrence test", "residual"), ("true error", "error")):
        before, after = (int(np.sum(run.column(column) > FINE_GOAL)) for run in (amos, accurate))
        removed = 1 - after / before if before else np.nan
        note = (
            f"The share of the misses that Arb's Airy functions remove; it holds from {NEARLY_ALL:g}. Of"
            f" {len(amos):,} points of the Airy region, {before:,} miss with Amos's and {after:,} with Arb's."
        )
        statement = f"The misses of 5e-14 come from Amos's Airy functions, {test}"
        verdict = "holds" if removed >= NEARLY_ALL else "differs"
        yield Claim(
            f"amos-{test.split()[0]}",
            statement,
            1.0,
            np.nan,
            verdict,
            note + remark * (column == "error"),
            removed,
        )


def _explanation(
    name: str, statement: str, applies: Callable[[Run], Array], printed: Run, tuned: Run
) -> Claim:
    """Test what the paper reads from its Figure 4, whose points are those that miss 5e-14 in the recurrence test."""
    misses = [applies(run)[run.residual > FINE_GOAL] for run in (printed, tuned)]
    as_printed, ours = (float(found.mean()) if len(found) else np.nan for found in misses)
    worst = applies(printed)[np.argsort(-printed.residual)[:WORST]]
    note = (
        f"A share of the misses, {len(misses[0]):,} and {len(misses[1]):,}; it holds from {NEARLY_ALL:g}. As"
        f" printed, it is true of {worst.sum()} of the worst {len(worst)},"
        f" and of {applies(printed).mean():.0%} of all points."
    )
    verdict = "holds" if as_printed >= NEARLY_ALL else "differs"
    return Claim(
        name, f"The points that miss 5e-14 have {statement}", 1.0, ours, verdict, note, as_printed
    )
