"""Propagators shrink a box. Each adds the steps that justify that to the node."""
