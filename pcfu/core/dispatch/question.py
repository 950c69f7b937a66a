"""What a node is built to answer."""

from typing import NamedTuple

from ...arithmetic import DOUBLE, Precision
from ...contracts import Derivative, Form, Points


class Question(NamedTuple):
    """What is wanted at all the points of a node, and what is known of them beforehand."""

    form: Form
    rtol: float
    with_value: bool = False  # the form is a slope, and its value is wanted too
    is_complex: bool = False  # the orders are complex
    precision: Precision = DOUBLE  # in which transforms combine their terms
    in_first_quadrant: bool = False  # every z lies there
    is_rounded: bool = False  # every order is a double, so that `a_low` is zero

    @classmethod
    def about(cls, points: Points, rtol: float) -> "Question":
        """Return the question that a strategy asks when it hands on these points in Python."""
        return cls(points.form, rtol, is_complex=points.a.dtype.kind == "c")

    @property
    def rows(self) -> int:
        """The number of answers for each point."""
        return 2 if self.with_value else 1

    def with_form(self, **changes: Derivative | int) -> "Question":
        """Return the same question about another form, as in `with_form(scale=0)`."""
        return self._replace(form=self.form._replace(**changes))  # type: ignore[arg-type]
