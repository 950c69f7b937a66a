"""Nodes that build one form from simpler ones, such as a derivative from two values.

Each file has a kernel, which asks its children and combines their answers, and a function
`(solve, question) -> Node`, which says what the children are asked. `solve` builds the subtree for
a simpler question. A transform carries its own rounding and cancellation into the error estimate,
and works in double-double if the method below it gives a `low` part.
"""
