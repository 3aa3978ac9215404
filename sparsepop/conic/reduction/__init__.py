"""The conic reduction: a smaller program with the same value, and the way back."""

from .reduced import Reduced, Reduction, reduce_program

__all__ = ["Reduced", "Reduction", "reduce_program"]
