"""Global polynomial optimization by sparse moment/SOS relaxations."""

from .errors import InputError
from .formats.gams import read_gms, write_gms
from .model.constraints import psd, soc
from .model.polynomial import Polynomial
from .model.problem import Problem
from .model.variables import variables

__all__ = ["InputError", "Polynomial", "Problem", "psd", "read_gms", "soc", "variables", "write_gms"]
