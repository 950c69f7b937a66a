"""Reads a table of points."""

from .rows import read_points

__all__ = ["read_points"]
