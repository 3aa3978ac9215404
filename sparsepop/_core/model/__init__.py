"""Kernels that state a model: the operators on formulas, and their recording as a graph."""
