"""The versions of the packages that the benchmarks measure."""

import platform
from importlib.metadata import distributions

import sparsepop as sp

PACKAGES = "numpy scipy cvxopt sdpa-python clarabel pyscipopt casadi ncpol2sdpa pyomo"

if __name__ == "__main__":
    installed = {str(found.name).lower().replace("_", "-"): found.version for found in distributions()}
    listed = ", ".join(f"{name} {installed[name]}" for name in PACKAGES.split() if name in installed)
    print(f"The versions are sparsepop {sp.__version__}, Python {platform.python_version()},\n{listed}.")
