"""The harness: measure methods and strategies against Arb, and draw the results."""

from .comparison import compare, draw_comparison, table
from .conformance import Check, check
from .maps import draw_map
from .measuring import measure
from .paper.reproduction import Reproduction, reproduce
from .runs import Outcome, Run
from .sampling import Box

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
