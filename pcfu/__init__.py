"""The parabolic cylinder function U(a, z): fast, with error estimates and pluggable methods."""

from pkgutil import extend_path

# Inside a clone this folder shadows the installed package, which alone holds methods, strategies and experiments.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"

from .contracts import AccuracyWarning, Approximation, Method, PluginWarning, Points, Strategy, hookimpl
from .functions import D, U, V, evaluate, log_U
from .registry import register, unregister
from .result import Result, Status

__all__ = [
    "AccuracyWarning",
    "Approximation",
    "D",
    "Method",
    "PluginWarning",
    "Points",
    "Result",
    "Status",
    "Strategy",
    "U",
    "V",
    "evaluate",
    "hookimpl",
    "log_U",
    "register",
    "unregister",
]
