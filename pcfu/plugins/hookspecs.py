"""The hooks through which a plugin offers its methods and strategies.

A plugin implements one or both, each marked with `pcfu.hookimpl`:

    @pcfu.hookimpl
    def pcfu_methods():
        return [MyMethod()]
"""

from collections.abc import Iterable

import pluggy

from ..contracts import Method, Strategy

hookspec = pluggy.HookspecMarker("pcfu")


@hookspec
def pcfu_methods() -> Iterable[Method]:
    """Return the plugin's methods, as instances."""
    raise NotImplementedError


@hookspec
def pcfu_strategies() -> Iterable[Strategy]:
    """Return the plugin's strategies, as instances."""
    raise NotImplementedError
