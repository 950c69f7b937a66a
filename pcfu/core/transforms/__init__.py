"""Nodes that build one form from simpler ones, such as a derivative from two values.

A transform has two parts. A function `(solve, question) -> Node` says what the children are asked,
where `solve` builds the subtree for a simpler question. A routine then asks them, and combines
their answers. It carries its own rounding and cancellation into the error estimate, and works in
double-double if the method below it gives a `low` part.

Start with `scale`, which is the simplest. Each file is one transform, except for these helpers:

    transform  makes a node of such a routine
    terms      weighted sums of answers, and shifts of the order
    argument   corrects U for the rounding of an argument such as √2 z
"""
