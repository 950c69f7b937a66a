"""What a warning advises a caller of SciPy's or mpmath's names, which take none of pcfu's keywords."""

from ..core.family import Function
from ..result import Status

MPMATH_NAMES = {"U": "pcfu", "D": "pcfd", "V": "pcfv", "W": "pcfw", "H": "hermite"}


def advice_for(function: Function, of_underflow: bool) -> dict[Status, str]:
    elsewhere = f"pcfu.compat.mp.{MPMATH_NAMES[function.name]} answers in mpmath's numbers"
    at_any_size = f"No double holds it; {elsewhere}, which do"
    unsolved = dict.fromkeys((Status.INACCURATE, Status.NO_METHOD), "Do not rely on these values")
    return (
        unsolved
        | {Status.OVERFLOW: at_any_size}
        | ({Status.UNDERFLOW: at_any_size} if of_underflow else {})
    )
