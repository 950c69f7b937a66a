"""Names for the types of llvmlite and Numba. mypy cannot see into either, so each is `Any`."""

from typing import Any

Builder = Any  # an `llvmlite.ir.IRBuilder`, which appends instructions to a function
Value = Any  # an `llvmlite.ir.Value`: a constant, or the result of an instruction
LlvmType = Any  # an `llvmlite.ir.Type`, such as double or <8 x double>

NumbaType = Any  # a `numba.types.Type`, such as float64. A variable that holds one is a `kind`.
Signature = Any  # the Numba types of a call, as its `args` and its `return_type`
Context = Any  # Numba's target context, which knows how each of its types is laid out in LLVM
CompileResult = Any  # Numba's record of one function, compiled for one signature

# A function under `@kernel`, `@routine` or `numba.njit`. Numba's dispatcher holds the function as
# `py_func`, and as `overloads` a CompileResult for each tuple of argument types seen so far.
Dispatcher = Any
