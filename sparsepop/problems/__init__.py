"""Test problems from the literature on sparse relaxations. Each function returns a Problem."""

from .calls import from_call_string
from .chained import broyden_banded, broyden_tridiagonal, chained_singular, chained_wood, rosenbrock
from .constrained import example1, optimal_control, random_bilinear
from .fitting import partition, random_least_squares, random_partition, watson
from .systems import cyclic, eco

__all__ = [
    "broyden_banded",
    "broyden_tridiagonal",
    "chained_singular",
    "chained_wood",
    "cyclic",
    "eco",
    "example1",
    "from_call_string",
    "optimal_control",
    "partition",
    "random_bilinear",
    "random_least_squares",
    "random_partition",
    "rosenbrock",
    "watson",
]
