"""Branch and bound: the nodes, their queue, the loop over them, and its workers."""
