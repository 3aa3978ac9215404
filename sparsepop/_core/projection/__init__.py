"""Kernels of the projection solver."""
