"""Measures what the paper measured, and writes figures, claims and a report."""

import base64
import json
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib.figure import Figure

from pcfu.console import printable
from pcfu.contracts import Array
from pcfu.files import replacing
from pcfu.methods.printed.airy_form import NEAR_TURNING_POINT
from pcfu.strategies import AsPrinted, RegionMap, Split

from ..figures.style import save_figure
from ..map import measure
from ..measuring import store
from ..measuring.measure import checkpoints_in
from ..measuring.runs import Run
from ..measuring.sampling import FIRST_QUADRANT, PAPER_BOX, refuse_absurd
from . import figures, quantities
from .claims import AIRY_RUNS, FINE_GOAL, Claim, analytic_claims, measured_claims

FULL_POINTS, QUICK_POINTS = (
    1_000_000,
    50_000,
)  # of the combined method; each single method gets a tenth
METHODS = "airy-uniform", "airy-cauchy", "poincare", "saddle-trapezoid", "maclaurin"


@dataclass(frozen=True, repr=False)
class Reproduction:
    runs: dict[str, Run]
    claims: list[Claim]
    y: Array
    delta: Array  # |Δ₁₆(20, iy)|

    def __repr__(self) -> str:
        rows = [["", "paper", "as printed", "exact or tuned", ""]]
        rows += [[c.verdict, *_numbers(c), c.statement] for c in self.claims]
        return printable(
            "\n".join("{:<8} {:<12} {:<12} {:<14} {}".format(*row).rstrip() for row in rows)
        )

    def figures(self) -> list[Figure]:
        maps = figures.figure_2, figures.figure_3, figures.figure_4
        return [figures.figure_1(self.y, self.delta), *(draw(self.runs) for draw in maps)]

    def causes(self) -> Figure | None:
        """Draw why the printed Airy-type method misses, if that was measured: formats 1 and 2 lack it."""
        return figures.causes(self.runs) if AIRY_RUNS.keys() <= self.runs.keys() else None

    def save(self, out: str | os.PathLike[str]) -> None:
        """Store what was measured in `out`/runs."""
        for name, run in self.runs.items():
            run.save(Path(out, "runs", f"{name}.npz"))
        header = {"runs": list(self.runs), "claims": [claim._asdict() for claim in self.claims]}
        store.save(
            Path(out, "runs", "paper.npz"),
            "reproduction",
            header,
            {"y": self.y, "delta": self.delta},
        )

    @classmethod
    def load(cls, out: str | os.PathLike[str]) -> "Reproduction":
        header, arrays = store.load(Path(out, "runs", "paper.npz"), "reproduction")
        runs = {name: Run.load(Path(out, "runs", f"{name}.npz")) for name in header["runs"]}
        return cls(runs, [Claim(**claim) for claim in header["claims"]], **arrays)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Write figure1 to figure4 and causes as PNG and PDF, claims.json and report.html."""
        Path(out).mkdir(parents=True, exist_ok=True)
        drawn = {f"figure{number}": figure for number, figure in enumerate(self.figures(), start=1)}
        if causes := self.causes():
            drawn["causes"] = causes
        images = []
        for name, figure in drawn.items():
            save_figure(figure, Path(out, name))
            images.append(base64.b64encode(Path(out, f"{name}.png").read_bytes()).decode())
        # JSON has no infinity.
        claims = [
            {
                key: None if isinstance(x, float) and not math.isfinite(x) else x
                for key, x in claim._asdict().items()
            }
            for claim in self.claims
        ]
        template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
        page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(
            template
        )
        report = page.render(claims=self.claims, images=images, runs=self.runs, numbers=_numbers)
        for name, text in (("claims.json", json.dumps(claims, indent=1)), ("report.html", report)):
            with replacing(Path(out, name)) as file:
                file.write(text.encode("utf-8", "replace"))


def _numbers(claim: Claim) -> list[str]:
    """Return the paper's, the printed algorithm's and ours. What was measured on a sample has few digits."""
    digits = 6 if claim.printed is None else 3
    numbers = claim.paper, claim.printed, claim.ours
    return ["" if x is None else "none" if math.isnan(x) else f"{x:.{digits}g}" for x in numbers]


def reproduce(
    out: str | os.PathLike[str] | None = None,
    *,
    points: int = FULL_POINTS,
    seed: int = 0,
    **how: Any,
) -> Reproduction:
    """Measure everything, with `measure`'s options for its workers. With `out`, save it and write the report."""
    refuse_absurd(points)  # now, since the first runs take only a tenth
    if out is None:
        return _measured(points, seed=seed, **how)
    with checkpoints_in(out, "reproduce") as checkpoints:
        reproduction = _measured(points, seed=seed, checkpoints=checkpoints, **how)
        reproduction.save(out)
    reproduction.write(out)
    return reproduction


def _airy_type(accurate: bool) -> Split:
    """Return the printed Airy-type method, in the one form or the other by the distance to the turning point."""
    near, far = (f"printed-airy-{form}(accurate_airy={accurate})" for form in ("cauchy", "uniform"))
    return Split(by="turning-distance", at=NEAR_TURNING_POINT, below=near, above=far, strict=True)


def _measured(points: int, **how: Any) -> Reproduction:
    def whole(what: Any) -> Run:
        return measure(what, PAPER_BOX, points=points, recurrence=True, **how)

    def alone(what: Any, **options: Any) -> Run:
        return measure(
            what, FIRST_QUADRANT, points=max(points // 10, 1), recurrence=True, **options, **how
        )

    # All points are of large order, so each form of the Airy-type method serves its own side of the turning point.
    runs = {"printed-airy-type": alone(_airy_type(accurate=False), label="printed-airy-type")}
    runs |= {
        f"printed-{name}": alone(f"printed-{name}", beyond_predicate=True) for name in METHODS[2:]
    }
    runs["as-printed"], runs["as-printed-15"] = whole("as-printed"), whole(AsPrinted(order=15))
    runs["airy-type"] = alone("min-error", methods=METHODS[:2], beyond_predicate=True)
    runs |= {name: alone(name, beyond_predicate=True) for name in METHODS}
    runs["region-map"], runs["region-map-15"] = whole("region-map"), whole(RegionMap(order=15))
    whole_plane = runs["as-printed"]
    chosen = np.flatnonzero(whole_plane.regions == "large_order")[: max(points // 10, 1)]
    for name, accurate in AIRY_RUNS.items() if len(chosen) else ():
        at = whole_plane.a[chosen], whole_plane.z[chosen]
        runs[name] = measure(
            _airy_type(accurate), at=at, rtol=FINE_GOAL, recurrence=True, label=name, **how
        )
    y = np.linspace(0, 4, 81)
    delta = np.array([quantities.delta(16, 20, height) for height in y.tolist()])
    return Reproduction(runs, [*analytic_claims(), *measured_claims(runs)], y, delta)
