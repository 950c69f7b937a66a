"""The harness's subcommands of `pcfu`."""

from .fitting import fit, tune
from .judging import bench, check, reproduce
from .points import explain, reference
from .studies import compare, map_

__all__ = ["bench", "check", "compare", "explain", "fit", "map_", "reference", "reproduce", "tune"]
