"""Runs plugins in other processes: as this session holds them, and so that a hang or an exit names them."""

from .digest import digest_of
from .payloads import Parcel, PluginMissing, packed
from .processes import in_processes, run_apart
from .user_code import constants_of_plugins

__all__ = ["Parcel", "PluginMissing", "constants_of_plugins", "digest_of", "in_processes", "packed", "run_apart"]
