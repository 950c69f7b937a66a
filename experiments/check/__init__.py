"""`pcfu check`: does a plugin keep the contract, and never understate its error?"""

from .hunt import Check, check

__all__ = ["Check", "check"]
