"""Each number that the paper states, beside ours."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from pcfu.strategies import RegionMap

from ..measuring.runs import Run
from . import quantities

GOAL, FINE_GOAL = 5e-13, 5e-14  # the accuracies that the paper maps
FIVE_DIGITS = 2e-5  # how closely a recomputed number must match one printed to five or six digits
TAIL_SAMPLE = 100_000  # points at which the ends of the integral are examined


class Claim(NamedTuple):
    id: str
    statement: str
    paper: float
    ours: float
    verdict: str  # "agrees", "holds" (ours is within the paper's limit) or "differs"
    note: str


def _equal(name: str, statement: str, paper: float, ours: float, note: str, within: float = FIVE_DIGITS) -> Claim:
    return Claim(name, statement, paper, ours, "agrees" if abs(ours / paper - 1) <= within else "differs", note)


def _at_most(name: str, statement: str, paper: float, ours: float, note: str) -> Claim:
    return Claim(name, statement, paper, ours, "holds" if ours <= paper else "differs", note)


def analytic_claims() -> Iterator[Claim]:
    note = f"The printed sum is s = 0..16. The sum s = 0..15 gives {quantities.delta(15, 20, 0):.5e}."
    yield _equal("delta-16", "|Δ₁₆(20, 0)|", 8.2195e-16, quantities.delta(16, 20, 0), note)
    note = f"The printed sum is s = 0..34. The sum s = 0..35 gives {quantities.remainder(36, 10, 12j):.5e}."
    yield _equal("remainder-35", "|R₃₅(10, 12i)|", 1.131e-14, quantities.remainder(35, 10, 12j), note, within=1e-3)

    rays = np.exp(0.5j * np.pi * np.linspace(0, 1, 4))
    largest = max(quantities.remainder(35, a, 12 * ray) for a in range(-10, 11, 4) for ray in rays)
    note = "The largest on a grid of 24 points with |z| = 12."
    yield _at_most("theorem", "|R₃₅| is below this for |a| ≤ 10, |z| ≥ 12", 6.24e-14, largest, note)
    first, second = quantities.theorem_parts()
    yield _equal("theorem-first-part", "The proof's bound for t < 0.45", 5.66790e-14, first, "At a = 10, |z| = 12.")
    note = "With |z|² before the integral, as the derivation gives. The printed |z| would make it 12 times smaller."
    yield _equal("theorem-second-part", "The proof's bound for t > 0.45", 5.95016e-15, second, note)
    note = "The proof gives a bound slightly above the one that the theorem states."
    yield _at_most("theorem-sum", "The two parts add up to the theorem's bound", 6.24e-14, first + second, note)

    grid = [(a, 3 * ray) for a in range(-10, 11, 2) for ray in rays]
    terms, a, z = max(((quantities.maclaurin_terms(a, z, 1), a, z) for a, z in grid), key=lambda row: row[0])
    ours = max(quantities.maclaurin_terms(a, z, 1 if z.real >= z.imag else -1) for a, z in grid)
    note = (
        f"Until a term adds less than 2⁻⁵³, in the paper's pair of series; most at a = {a}, z = {np.round(z, 2):g}. "
        f"Choosing the pair by the sign of Re z², as pcfu does, needs {ours}."
    )
    yield _at_most("maclaurin-terms", "Maclaurin terms for |z| ≤ 3, |a| ≤ 10", 36, terms, note)


def measured_claims(runs: Mapping[str, Run]) -> Iterator[Claim]:
    a, z, paper = runs["region-map"].a[:TAIL_SAMPLE], runs["region-map"].z[:TAIL_SAMPLE], RegionMap()
    inner = (abs(a) <= paper.order) & (abs(z) <= paper.radius + paper.slope * abs(a))
    ends = quantities.integrand_at_ends(a[inner], abs(z.real[inner]) + 1j * abs(z.imag[inner])).max(initial=0)
    note = f"The integrand at s = ±15 over the integral: the largest at {inner.sum():,} points of its region."
    yield _at_most("interval", "[-15, 15] suffices for the paper's goal", GOAL, float(ends), note)

    for name, order, largest, share in (("region-map", 20, 4.7e-13, 0.01), ("region-map-15", 15, 6e-13, 0.014)):
        run = runs[name]
        judged = run.error[~np.isnan(run.error)]
        for test, errors in (("recurrence test", run.residual), ("true error", judged)):
            key, note = f"{name}-{test.split()[0]}", f"{len(errors):,} points."
            if test == "true error":
                unflagged = int(np.sum((run.error > largest) & (run.estimate <= largest)))
                above = int(np.sum(run.error > largest))
                note += (
                    f" The paper has no such test. {above} exceed its figure; the estimate misses {unflagged} of them."
                )
            subject = f"Airy for |a| > {order}, {test}"
            yield _at_most(f"{key}-max", f"{subject}: the largest", largest, float(errors.max()), note)
            above_goal = float(np.mean(errors > FINE_GOAL))
            yield _at_most(
                f"{key}-share", f"{subject}: share above 5e-14", share, above_goal, f"{len(errors):,} points."
            )
