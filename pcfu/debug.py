"""A tool for those who change pcfu. Its output may differ from one release to the next."""

from collections.abc import Callable
from typing import ParamSpec

from .console import printable
from .core.dispatch.printing import format_tree, record_trees
from .internal import CACHED_CALLS

Arguments = ParamSpec("Arguments")


def print_tree(
    function: Callable[Arguments, object], /, *args: Arguments.args, **kwargs: Arguments.kwargs
) -> None:
    """Call any of pcfu's functions, and print the nodes that its points went through.

    For example, `print_tree(pcfu.W, 1.0, -20.0, strategy="region-map")`. A strategy that is
    written in Python asks its methods itself, and their trees follow that of the call.
    """
    CACHED_CALLS.clear()  # a cached tree would show the paths of earlier points too
    with record_trees() as trees:
        function(*args, **kwargs)
    print(printable("\n\n".join(map(format_tree, trees))))
