"""The harness: measure methods and strategies against Arb, and draw the results."""

from .accuracy import measure, true_error
from .comparison import compare
from .conformance import Check, check
from .figures.curves import draw_comparison
from .figures.maps import draw_map
from .measuring.runs import Outcome, Run
from .measuring.sampling import Box
from .paper.reproduction import Reproduction, reproduce
from .tables import table
from .tuning import Tuning, tune

__all__ = [
    "Box",
    "Check",
    "Outcome",
    "Reproduction",
    "Run",
    "Tuning",
    "check",
    "compare",
    "draw_comparison",
    "draw_map",
    "measure",
    "reproduce",
    "table",
    "true_error",
    "tune",
]
