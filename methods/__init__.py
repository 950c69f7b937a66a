"""The built-in methods, one to a file. The classes here are the paper's five, with their parameters."""

from .airy_cauchy import AiryCauchy
from .airy_uniform import AiryUniform
from .maclaurin import Maclaurin
from .poincare import Poincare
from .saddle_trapezoid import SaddleTrapezoid

__all__ = ["AiryCauchy", "AiryUniform", "Maclaurin", "Poincare", "SaddleTrapezoid"]
