"""The harness: measure methods and strategies against Arb, and draw the results."""

from .accuracy import measure, true_error
from .comparison import compare
from .conformance import Check, check
from .explanation import Explanation, explain
from .figures.curves import draw_comparison
from .figures.maps import draw_map
from .figures.regions import draw_regions
from .fitting import Fit, fit
from .measuring.programs import Program
from .measuring.runs import Outcome, Run
from .measuring.sampling import Box
from .paper.reproduction import Reproduction, reproduce
from .sweeping import Sweep
from .tables import table
from .tuning import Tuning, tune

__all__ = [
    "Box",
    "Check",
    "Explanation",
    "Fit",
    "Outcome",
    "Program",
    "Reproduction",
    "Run",
    "Sweep",
    "Tuning",
    "check",
    "compare",
    "draw_comparison",
    "draw_map",
    "draw_regions",
    "explain",
    "fit",
    "measure",
    "reproduce",
    "table",
    "true_error",
    "tune",
]
