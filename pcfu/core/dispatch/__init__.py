"""The tree of nodes: what a node is, and the two ways in which one chooses among its children."""
