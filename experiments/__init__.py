"""The harness: measure methods and strategies against Arb, and draw the results."""

from .comparison import compare, draw_comparison, table
from .conformance import Check, check
from .figures.maps import draw_map
from .measuring.measure import measure
from .measuring.runs import Outcome, Run
from .measuring.sampling import Box
from .paper.reproduction import Reproduction, reproduce

__all__ = [
    "Box",
    "Check",
    "Outcome",
    "Reproduction",
    "Run",
    "check",
    "compare",
    "draw_comparison",
    "draw_map",
    "measure",
    "reproduce",
    "table",
]
