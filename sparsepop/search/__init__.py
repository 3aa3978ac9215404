"""solve(): orders, bounds and branching."""
