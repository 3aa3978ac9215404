"""The weights of a Shor relaxation as the proof of a step "squares"."""

import numpy as np
from scipy.linalg import lapack

from ....conic.solvers.low_rank.solver import CUT_SCALES, Dual
from ....outward.statement import Json
from .program import Program

# Makes a singular Gram matrix definite. It is above the rounding of a factorization, and far below any gap.
RIDGE = 1e-13


def proof_of(program: Program, dual: Dual) -> Json | None:
    """The objective less these terms is a constant and concave squares, whose least the checker finds."""
    iterate, unit, free = dual.iterate.without_idle_cuts(), program.unit, program.free.tolist()
    ridge = RIDGE * max(float(np.trace(dual.gram)), 1.0)
    factor, failure = lapack.dpotrf(dual.gram + ridge * np.eye(program.side))
    if failure or not np.isfinite(factor).all():
        return None
    basis = [[], *([variable] for variable in free)]
    terms = [{"of": [], "basis": basis, "rows": [0] * len(basis), "factor": factor * unit**0.5}]
    weights = (iterate.row_weights * unit / program.sizes).tolist()
    terms += [source.term(weight) for source, weight in zip(program.sources, weights) if weight]
    squares = (unit * dual.diagonal + program.offsets).tolist()
    terms += [
        source.term(squares[place] / multiple)
        for place, (source, multiple) in program.two_valued.items()
        if squares[place] > 0
    ]
    if len(iterate.cuts):
        weights = unit * iterate.cut_weights * CUT_SCALES[np.count_nonzero(iterate.cuts, axis=1)]
        terms.append({"of": [], "atoms": free, "cuts": iterate.cuts.copy(), "weights": weights})
    moved = np.flatnonzero((program.shift != 0) | (program.scale != 0))
    scales = np.where(program.scale > 0, program.scale, 1.0)
    frame = [[i, float(program.shift[i]), float(scales[i])] for i in moved.tolist()]
    return {"kept": [], "frame": frame, "empty": False, "terms": terms}
