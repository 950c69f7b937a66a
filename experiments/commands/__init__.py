"""The harness's subcommands of `pcfu`."""

from .check import bench, check, reproduce
from .explain import explain, reference
from .fit import fit, tune
from .map import compare, map_

__all__ = ["bench", "check", "compare", "explain", "fit", "map_", "reference", "reproduce", "tune"]
