"""One relaxation, built by both engines (mex=1 and mex=0) and solved by CVXOPT and by SDPA.

The same on the command line:  sparsepop compare 'BroydenTri(20)' --solver cvxopt,sdpa
"""

import sparsepop as sp
from sparsepop import problems

comparison = sp.compare(problems.broyden_tridiagonal(20), order=2, solvers=["cvxopt", "sdpa"])
print(comparison)

assert comparison.same_sdp  # entry for entry
assert len(comparison.runs) == 4
for run in comparison.runs:
    assert -1e-5 <= run.bound <= 0  # the minimum is 0
    assert run.value <= 1e-5
