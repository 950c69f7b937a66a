"""An earlier place of `function_named`, for the plugins that import it from here."""

from .functions import function_named

__all__ = ["function_named"]
