"""The built-in strategies, one to a file."""

from .adaptive import Adaptive
from .as_printed import AsPrinted
from .cross_validated import CrossValidated
from .min_error import MinError
from .region_map import RegionMap
from .split import Split

__all__ = ["Adaptive", "AsPrinted", "CrossValidated", "MinError", "RegionMap", "Split"]
