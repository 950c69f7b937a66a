"""The tree of nodes: what a node is, and the two ways in which one chooses among its children.

Start with `nodes`.

    nodes      a node, in Python and as kernels see it, and `ask`
    question   what a node is built to answer
    records    the answers that pass between nodes
    in_turn    tries its children one after another
    by_region  sends each point to one child
    callbacks  a leaf that calls Python, and Python asking a node
    printing   the printed form of a tree
"""
