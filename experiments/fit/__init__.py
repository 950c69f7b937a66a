"""Fits a small map of any shape to any methods, and writes it as code."""

from .rounds import Fit, fit

__all__ = ["Fit", "fit"]
