"""The hooks through which a module offers its methods and strategies.

It implements one or both, each marked with `pcfu.hookimpl`:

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
    """Return the module's methods, as instances."""
    raise NotImplementedError


@hookspec
def pcfu_strategies() -> Iterable[Strategy]:
    """Return the module's strategies, as instances."""
    raise NotImplementedError
