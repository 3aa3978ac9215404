"""Global polynomial optimization by sparse moment/SOS relaxations."""

from .errors import InputError
from .formats.gams import read_gms, write_gms
from .hierarchy.relaxation import relax
from .hierarchy.sos import sos_representation
from .model.constraints import psd, soc
from .model.from_sympy import from_sympy
from .model.polynomial import Polynomial
from .model.problem import Problem
from .model.variables import variables
from .transforms.least_squares import least_squares

__all__ = [
    "InputError",
    "Polynomial",
    "Problem",
    "from_sympy",
    "least_squares",
    "psd",
    "read_gms",
    "relax",
    "soc",
    "sos_representation",
    "variables",
    "write_gms",
]
