"""The conic reduction: a smaller program with the same value, and the way back."""

from enum import StrEnum


class Reduction(StrEnum):
    NONE = "none"
    EXACT = "exact"  # equalities and common kernels: the way back is exact
    FULL = "full"  # forced zero rows too
