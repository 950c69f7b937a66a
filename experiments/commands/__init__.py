"""The harness's subcommands of `pcfu`."""

from .judging import bench, check, reproduce
from .studies import compare, map_, tune

__all__ = ["bench", "check", "compare", "map_", "reproduce", "tune"]
