"""Pyomo in the same process. Importing this registers the solver "sparsepop" with both of its factories."""

try:
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.solution_loader import SolutionLoader  # noqa: F401
except ImportError as error:
    raise ImportError("sparsepop.pyomo needs Pyomo 6.11 or later; run `pip install -U pyomo`") from error

from .solver import ClassicSolver, Solver

SolverFactory.register("sparsepop", doc="Global optimization with proved bounds")(Solver, ClassicSolver)
