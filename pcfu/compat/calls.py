"""The core's `Call` behind each of SciPy's and mpmath's names.

These names take none of pcfu's keywords. So each needs only one call, which is cached, and its
warnings must give other advice than those of `pcfu.U`.
"""

from dataclasses import replace

from ..contracts import DEFAULT_RTOL, Form
from ..core.call import Call
from ..core.dispatch.question import Question
from ..core.family import FUNCTIONS, Function
from ..internal import CACHED_CALLS, bind_strategy, cache_call
from ..result import Status

MPMATH_NAMES = {"U": "pcfu", "D": "pcfd", "V": "pcfv", "W": "pcfw", "H": "hermite"}
MPMATH_FUNCTIONS = {theirs: FUNCTIONS[ours] for ours, theirs in MPMATH_NAMES.items()}

_SCIPY_V = replace(FUNCTIONS["V"], whittaker_order=True)  # SciPy's V_v(x) is DLMF's V(-v - ½, x)
SCIPY_FUNCTIONS = {
    "pbdv": FUNCTIONS["D"],
    "pbdv_seq": FUNCTIONS["D"],
    "pbdn_seq": FUNCTIONS["D"],
    "pbvv": _SCIPY_V,
    "pbvv_seq": _SCIPY_V,
    "pbwa": FUNCTIONS["W"],
}


def build_scipy_call(name: str) -> Call:
    """Return a call for a value and its derivative, and put it in CACHED_CALLS under `name`."""
    function = SCIPY_FUNCTIONS[name]
    question = Question(Form(function.base, derivative=True), DEFAULT_RTOL, with_value=True)
    advice = _advice_for(function, warns_of_underflow=False)
    call = Call(name, function, question, bind_strategy(), advice=advice)
    return cache_call(name, call)


def prepare_mpmath_call(name: str, rtol: float) -> Call:
    """Return the call for one of mpmath's names, from the cache if it was seen before."""
    key = name, rtol
    call = CACHED_CALLS.get(key)
    if call is not None:
        return call
    function = MPMATH_FUNCTIONS[name]
    question = Question(Form(function.base), rtol)
    advice = _advice_for(function, warns_of_underflow=True)
    call = Call(name, function, question, bind_strategy(), advice=advice)
    return cache_call(key, call)


def _advice_for(function: Function, warns_of_underflow: bool) -> dict[Status, str]:
    """Return the last sentence of the warning, for each status that gets one."""
    unreliable = "Do not rely on these values"
    out_of_range = (
        f"No double holds it; pcfu.compat.mp.{MPMATH_NAMES[function.name]} "
        "answers in mpmath's numbers, which do"
    )
    advice = {
        Status.INACCURATE: unreliable,
        Status.NO_METHOD: unreliable,
        Status.OVERFLOW: out_of_range,
    }
    if warns_of_underflow:
        advice[Status.UNDERFLOW] = out_of_range
    return advice
