"""An alias for plugins that import `function_named` from here, as the docs once told them to."""

from .functions import function_named

__all__ = ["function_named"]
