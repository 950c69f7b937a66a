"""The only place that knows Numba's insides and LLVM."""
