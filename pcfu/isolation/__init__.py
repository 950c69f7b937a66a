"""Runs plugins in other processes, where a hang or an exit ends in an error that names them."""

from .parcels import Parcel, PluginMissing, packed
from .processes import in_processes, run_apart

__all__ = ["Parcel", "PluginMissing", "in_processes", "packed", "run_apart"]
