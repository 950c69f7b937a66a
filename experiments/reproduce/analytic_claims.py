"""The paper's claims about its formulas, which are checked in high precision and need no run."""

import numpy as np

from . import quantities
from .claims import Claim, judge_limit

PAPER_DELTA = 8.2195e-16  # |Δ₁₆(20, 0)|
THEOREM_BOUND = 6.24e-14  # on |R₃₅|, the remainder of Poincaré's series
FIVE_DIGITS = 2e-5  # how closely a recomputed number must match one printed to five or six digits
RAYS = np.exp(0.5j * np.pi * np.linspace(0, 1, 4))  # arg z = 0°, 30°, 60° and 90°


def check_analytic_claims() -> list[Claim]:
    return [
        _check_delta(),
        _check_remainder(),
        _check_theorem(),
        *_check_proof(),
        _check_maclaurin_terms(),
    ]


def _compare_value(
    id: str, statement: str, *, paper: float, ours: float, note: str, rtol: float = FIVE_DIGITS
) -> Claim:
    verdict = "agrees" if abs(ours / paper - 1) <= rtol else "differs"
    return Claim(id, statement, paper=paper, ours=ours, verdict=verdict, note=note)


def _compare_limit(id: str, statement: str, *, paper: float, ours: float, note: str) -> Claim:
    verdict = judge_limit(ours, limit=paper)
    return Claim(id, statement, paper=paper, ours=ours, verdict=verdict, note=note)


def _check_delta() -> Claim:
    one_term_fewer = quantities.delta(n=15, u=20, y=0)
    return _compare_value(
        "delta-16",
        "|Δ₁₆(20, 0)|",
        paper=PAPER_DELTA,
        ours=quantities.delta(n=16, u=20, y=0),
        note=f"The printed sum is s = 0..16. The sum s = 0..15 gives {one_term_fewer:.5e}.",
    )


def _check_remainder() -> Claim:
    one_term_more = quantities.remainder(n=36, a=10, z=12j)
    return _compare_value(
        "remainder-35",
        "|R₃₅(10, 12i)|",
        paper=1.131e-14,
        ours=quantities.remainder(n=35, a=10, z=12j),
        note=f"The printed sum is s = 0..34. The sum s = 0..35 gives {one_term_more:.5e}.",
        rtol=1e-3,  # the paper gives four digits
    )


def _check_theorem() -> Claim:
    grid = [(a, 12 * ray) for a in range(-10, 11, 4) for ray in RAYS]
    return _compare_limit(
        "theorem",
        "|R₃₅| is below this for |a| ≤ 10, |z| ≥ 12",
        paper=THEOREM_BOUND,
        ours=max(quantities.remainder(n=35, a=a, z=z) for a, z in grid),
        note="The largest on a grid of 24 points with |z| = 12.",
    )


def _check_proof() -> list[Claim]:
    """The proof splits the integral for R₃₅ at t = 0.45, and bounds each part."""
    first_part, second_part = quantities.bound_remainder(n=35, a=10, radius=12)
    return [
        _compare_value(
            "theorem-first-part",
            "The proof's bound for t < 0.45",
            paper=5.66790e-14,
            ours=first_part,
            note="At a = 10, |z| = 12.",
        ),
        _compare_value(
            "theorem-second-part",
            "The proof's bound for t > 0.45",
            paper=5.95016e-15,
            ours=second_part,
            note=(
                "With |z|² before the integral, as the derivation gives. "
                "The printed |z| would make it 12 times smaller."
            ),
        ),
        _compare_limit(
            "theorem-sum",
            "The two parts add up to the theorem's bound",
            paper=THEOREM_BOUND,
            ours=first_part + second_part,
            note="The proof gives a bound slightly above the one that the theorem states.",
        ),
    ]


def _check_maclaurin_terms() -> Claim:
    grid = [(a, 3 * ray) for a in range(-10, 11, 2) for ray in RAYS]
    as_printed = [quantities.count_maclaurin_terms(a, z, sigma=1) for a, z in grid]
    worst_a, worst_z = grid[np.argmax(as_printed)]
    # In the first quadrant, Re z² ≥ 0 where Re z ≥ Im z.
    as_tuned = [
        quantities.count_maclaurin_terms(a, z, sigma=1 if z.real >= z.imag else -1) for a, z in grid
    ]
    return _compare_limit(
        "maclaurin-terms",
        "Maclaurin terms for |z| ≤ 3, |a| ≤ 10",
        paper=36,
        ours=max(as_printed),
        note=(
            "Until a term adds less than 2⁻⁵³, in the paper's pair of series; "
            f"most at a = {worst_a}, z = {np.round(worst_z, 2):g}. "
            f"Choosing the pair by the sign of Re z², as pcfu does, needs {max(as_tuned)}."
        ),
    )
