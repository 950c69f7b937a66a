"""Runs plugins in other processes: as this session holds them, and so that a hang or an exit names them."""

from .digest import hash_object
from .payloads import Payload, PluginMissing, pack_task
from .processes import map_in_processes, run_isolated
from .user_code import constants_of_plugins

__all__ = [
    "Payload",
    "PluginMissing",
    "constants_of_plugins",
    "hash_object",
    "map_in_processes",
    "pack_task",
    "run_isolated",
]
