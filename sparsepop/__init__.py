"""Global polynomial optimization by sparse moment/SOS relaxations."""

import importlib as _importlib
import typing as _typing

from .api.compare import compare
from .api.many import solve_many
from .api.relaxation import relax
from .api.result import Result, Status
from .api.solve import solve
from .api.sos import sos_representation
from .api.sos_constraints import sos
from .api.sos_program import SosProgram
from .api.unknowns import unknown_polynomial, unknowns
from .api.verification import verify, write_statement
from .compat.arithmetic import evalPolynomials, multiplyPolynomials, plusPolynomials, simplifyPolynomial
from .compat.calls import SDPrelaxation, SDPrelaxationMex, sparsePOP
from .compat.parameters import defaultParameter
from .compat.problems import from_sparsepop
from .compat.report import printSolution
from .compat.sources import readGMS
from .formats.gams import read_gms, write_gms
from .formats.nl import read_nl
from .model.constraints import psd, soc
from .model.elementary import (
    acos,
    asin,
    atan,
    cos,
    cosh,
    erf,
    exp,
    log,
    log2,
    log10,
    signpower,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
    xlogx,
)  # fmt: skip
from .model.from_sympy import from_sympy
from .model.functions import maximum, minimum, norm
from .model.logic import either, implies
from .model.monomials import monomials
from .model.piecewise import piecewise
from .model.polynomial import Expression, Polynomial
from .model.problem import Problem
from .model.variables import variables
from .reformulate.least_squares import least_squares
from .support.errors import CertificateError, InputError

if _typing.TYPE_CHECKING:
    from . import plot, power, problems, snl

__version__ = "0.3.0"

__all__ = [
    "CertificateError",
    "Expression",
    "InputError",
    "Polynomial",
    "Problem",
    "Result",
    "SDPrelaxation",
    "SDPrelaxationMex",
    "SosProgram",
    "Status",
    "acos",
    "asin",
    "atan",
    "compare",
    "cos",
    "cosh",
    "defaultParameter",
    "either",
    "erf",
    "evalPolynomials",
    "exp",
    "from_sparsepop",
    "from_sympy",
    "implies",
    "least_squares",
    "log",
    "log2",
    "log10",
    "maximum",
    "minimum",
    "monomials",
    "multiplyPolynomials",
    "norm",
    "piecewise",
    "plot",
    "plusPolynomials",
    "power",
    "printSolution",
    "problems",
    "psd",
    "readGMS",
    "read_gms",
    "read_nl",
    "relax",
    "signpower",
    "simplifyPolynomial",
    "sin",
    "sinh",
    "snl",
    "soc",
    "solve",
    "solve_many",
    "sos",
    "sos_representation",
    "sparsePOP",
    "sqrt",
    "tan",
    "tanh",
    "unknown_polynomial",
    "unknowns",
    "variables",
    "verify",
    "write_gms",
    "write_statement",
    "xlogx",
]

if not _typing.TYPE_CHECKING:  # a type checker would let every misspelt name pass

    def __getattr__(name: str) -> object:
        """The subpackages load at their first use."""
        if name in ("plot", "power", "problems", "snl"):
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
