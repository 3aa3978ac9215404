"""The reduced Newton system  H u - E' v = f,  E u = g  of the Schur complement H and the equalities E."""

import numpy as np
from scipy.sparse import csr_array

from ...._core import is_compiled, kernel
from ...._core.conic.python.cholesky import Cholesky
from ...._core.conic.python.schur import Schur
from ...._core.conic.python.second_order import ConeSchur
from ....support.arrays import Floats, Ints, offsets, owners, reduce_runs
from ...program import ConicProgram
from .layout import Layout, analyse
from .libraries import LibraryFactor, library_factor

# A pivot that is this small beside its diagonal entry is rounding error. Dividing by one that is kept can
# ruin all later pivots, and the factorization is then repeated with the next of these.
PIVOT_NOISES = (1e-14, 1e-12, 1e-9)
# A large pivot in its place leaves that direction to the refinement.
PIVOT_REPAIR = 1e-3
# An equality's pivot is at most 1 over its penalty's weight. This share of that is a dependent one's pivot.
DEPENDENT_PIVOT = 1e-10


class ReducedSystem:
    def __init__(self, program: ConicProgram, compiled: bool, threads: int) -> None:
        cones, layout = program.cones, analyse(program, compiled)
        self.pattern, self.equalities, self.moment_count = (
            layout.pattern,
            cones.equalities,
            program.moment_count,
        )
        singles = cones.equalities + cones.nonnegatives
        self.schur = kernel(Schur, compiled)(layout.cliques, singles, cones.sides, layout.pattern, threads)
        self.cone_schur = None
        if len(cones.lengths):
            self.cone_schur = kernel(ConeSchur, compiled)(layout.cliques, cones.cone_start, layout.pattern)
        places = np.append(layout.moment_places, layout.border_places)
        self.unknowns = np.empty_like(places)
        self.unknowns[places] = np.arange(len(places), dtype=np.int32)
        self.cholesky: Cholesky | LibraryFactor
        if compiled and is_compiled():
            self.cholesky = kernel(Cholesky)(layout.pattern, layout.signs, threads, self.unknowns)
        else:
            self.cholesky = library_factor(layout.pattern, layout.signs, unknowns=self.unknowns)
        self.border = _Border(program, layout, compiled) if len(layout.border_rows) else None

    def diagonal(self) -> Ints:
        """Where the factor's values hold the diagonal entry of each moment, and then of each border row."""
        positions = np.empty(len(self.unknowns), dtype=np.int64)
        positions[self.unknowns] = offsets(self.pattern.heights())[:-1]
        return positions

    def factor(self, metric: Floats, cone_metric: Floats | None = None) -> None:
        values = self.cholesky.values
        for noise in PIVOT_NOISES:
            values.view(np.uint8).fill(0)  # which is a memset
            self.schur.add(metric, values)
            if self.cone_schur and cone_metric is not None:
                self.cone_schur.add(cone_metric, values)
            if self.border:
                self.border.add(metric, values)
            if not self.cholesky.factor(noise, PIVOT_REPAIR) or self.cholesky.is_sound():
                return
        raise ArithmeticError("the Schur complement cannot be factored")

    def solve(self, f: Floats, g: Floats) -> Floats:
        """Each row of f becomes its u. Gives v, with a row for each row of g."""
        if not self.border:
            self.cholesky.solve(f)
            return g
        count, sides = self.moment_count, np.zeros((len(f), len(self.unknowns)))
        for side, f_row, g_row in zip(sides, f, g):
            side[:count], side[count : count + self.equalities] = f_row + self.border.penalty(g_row), g_row
        self.cholesky.solve(sides)
        f[:] = sides[:, :count]
        return -sides[:, count : count + self.equalities]


class _Border:
    """The border rows' entries, and a penalty E' R E that makes H definite where only E holds a moment."""

    def __init__(self, program: ConicProgram, layout: Layout, compiled: bool) -> None:
        pattern, cliques, count = layout.pattern, layout.cliques, program.cones.equalities
        self.matrix = csr_array(program.matrix)[layout.border_rows]
        self.transposed = self.matrix[:count].T
        rows = layout.border_places[owners(self.matrix.indptr)]
        self.positions = pattern.positions(rows, layout.moment_places[self.matrix.indices])
        diagonal = offsets(pattern.heights())
        self.long_rows, self.diagonal = layout.border_rows[count:], diagonal[layout.border_places]
        self.start = cliques.start[: count + 1]
        self.has_penalty = (np.diff(self.start) > 0) | (np.diff(self.matrix.indptr[: count + 1]) == 0)
        self.squares = cliques.values[: self.start[-1]] ** 2
        self.member_diagonal = diagonal[cliques.members[: self.start[-1]]]
        self.weights = np.zeros(count)
        self.schur = kernel(Schur, compiled)(
            cliques._replace(start=self.start), count, program.cones.sides[:0], pattern, 1
        )

    def add(self, metric: Floats, values: Floats) -> None:
        # The largest weights that swamp no diagonal entry.
        ratios = values[self.member_diagonal] / self.squares
        least = reduce_runs(np.minimum, np.where(ratios > 0, ratios, np.inf), self.start, np.inf)
        self.weights = np.where(np.isfinite(least), least, 1.0) * self.has_penalty
        self.schur.add(self.weights, values)
        values[self.positions] = self.matrix.data
        pivots = DEPENDENT_PIVOT / np.where(self.has_penalty, self.weights, np.inf)
        values[self.diagonal] = -np.concatenate([pivots, 1 / metric[self.long_rows]])

    def penalty(self, g: Floats) -> Floats:
        return self.transposed @ (self.weights * g)
