"""One relaxation of a problem: built, and ready to be looked at or solved."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TextIO

import numpy as np

from .._core import engine
from ..conic.driver import INTERIOR_POINT_SOLVERS, require_solver, solve_program
from ..conic.outcome import SdpStatus, Size
from ..conic.program import ConicProgram
from ..conic.reduction import Reduction
from ..conic.size import size_of
from ..conic.solvers.contract import Iteration, Settings
from ..model.flat import FlatProblem
from ..model.limits import MAX_DEGREE
from ..model.polynomial import Polynomial
from ..model.problem import Problem
from ..moment.assembly import MomentSdp
from ..moment.build import build
from ..moment.enclosure import bound_on_box
from ..moment.multipliers import origin_of
from ..moment.options import Elimination, MomentBounds, RelaxOptions, TermSparsity
from ..moment.rounding import Rounding
from ..reformulate.loosening import perturbed
from ..reformulate.written import Written
from ..support.arrays import Floats, Ints
from ..support.display import Summary
from ..support.errors import InputError
from ..support.numbers import switch
from .arguments import (
    amount,
    checked_cliques,
    checked_orders,
    choice,
    require_function,
    require_problem,
    seconds,
    whole,
)
from .conditions import Conditions
from .minimizers import descent
from .solution import Relaxed, Solution, solution_of


class Block(NamedTuple):
    label: str
    basis: list[Polynomial]


class Recipe(NamedTuple):
    """`x[i] = shift[i] + scale[i] * moments[column[i]]`, or `shift[i]` where the column is -1."""

    column: Ints
    scale: Floats
    shift: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Relaxation(Summary):
    """What `relax` returns. `notes` are sentences on anything that a reader of its bound should know."""

    problem: Problem
    notes: tuple[str, ...]
    _relaxed: Relaxed

    @property
    def _sdp(self) -> MomentSdp:
        return self._relaxed.sdp

    @property
    def order(self) -> int:
        return self._sdp.order

    @property
    def orders(self) -> list[int]:
        """The order of each of `cliques`. `order` is the highest."""
        return self._sdp.orders.tolist()

    @property
    def program(self) -> ConicProgram:
        return self._sdp.program

    @cached_property
    def size(self) -> Size:
        return size_of(self.program)

    @property
    def block_sizes(self) -> list[int]:
        """The sides of the localizing and moment blocks, in the order of `blocks`."""
        return self._sdp.piece_bases.lengths.tolist()

    @cached_property
    def clique_indices(self) -> list[Ints]:
        cliques = self._sdp.cliques
        return cliques._replace(values=self._sdp.prepared.change.kept[cliques.values]).split()

    @property
    def cliques(self) -> list[tuple[str, ...]]:
        return [tuple(self.problem._all_names[i] for i in clique) for clique in self.clique_indices]

    @cached_property
    def blocks(self) -> list[Block]:
        sdp, conditions = self._sdp, Conditions(self.problem, self._sdp)
        return [
            Block(
                conditions.label(origin_of(sdp, constraint)),
                [conditions.polynomial(conditions.unscaled({m: 1.0})) for m in sdp.tree.spelled(basis)],
            )
            for constraint, basis in zip(sdp.piece_constraints.tolist(), sdp.piece_bases.split())
        ]

    @property
    def recipe(self) -> Recipe:
        change, flat = self._sdp.prepared.change, self.problem.flat
        column = np.append(self._sdp.first_columns, -1)[change.target]
        return Recipe(
            column,
            change.scale,
            np.where(column < 0, change.shift.clip(flat.lower, flat.upper), change.shift),
        )

    def solve(
        self,
        solver: str = "cvxopt",
        *,
        tolerance: float = 1e-7,
        time_limit: float | None = None,
        reduce: bool = True,
        log: TextIO | None = None,
        progress: Callable[[Iteration], None] | None = None,
    ) -> Solution:
        """Solve the SDP, and check the answer.

        Args:
            solver: "cvxopt", "sdpa", "builtin", "clarabel" or "projection", in any letter case.
            tolerance: Of the solver.
            time_limit: Seconds, or None for no limit.
            reduce: False hands the solver the SDP as it was built.
            log: An open text file for the solver's log.
            progress: A function that gets each iteration.

        Returns:
            The bound, the point and the moments.
        """
        require_function("progress", progress)
        if log is not None and not hasattr(log, "write"):
            raise InputError(f"log must be an open text file, such as sys.stdout, not {log!r}")
        deadline = time.monotonic() + seconds("time_limit", time_limit)
        compiled = self._relaxed.options.compiled
        settings = Settings(amount("tolerance", tolerance, zero=False), deadline, progress, log, compiled)
        rounding = Rounding(self._sdp, descent(self._relaxed.flat, deadline), np.random.default_rng(0))
        settings = replace(settings, rounding=rounding)
        reduction = Reduction.FULL if switch("reduce", reduce) else Reduction.NONE
        outcome = solve_program(self.program, solver, settings, reduction)
        # A first-order solver often ends far from full accuracy, and on a box that still gives a bound.
        is_rough = outcome.status is SdpStatus.FAILED and require_solver(solver) not in INTERIOR_POINT_SOLVERS
        if is_rough and (bound := bound_on_box(self._sdp, outcome.duals, compiled)) > -math.inf:
            outcome = replace(outcome, status=SdpStatus.INACCURATE, bound=bound)
        return solution_of(self.problem, self._relaxed, outcome, self.notes, deadline)

    def _summary(self) -> list[tuple[str, str]]:
        cones, cliques = self.program.cones, self._sdp.cliques.lengths
        sides = sorted(Counter(cones.sides.tolist()).items(), reverse=True)
        blocks = ", ".join(f"{count:,} of side {side}" for side, count in sides[:6])
        blocks += ", ..." * (len(sides) > 6)
        return [
            ("order", str(self.order)),
            ("cliques", f"{len(cliques):,}, the largest of {cliques.max(initial=0)} variables"),
            ("moments", f"{self.program.moment_count:,}"),
            ("blocks", blocks or "none"),
            ("rows", f"{cones.equalities:,} equalities, {cones.nonnegatives:,} inequalities"),
            *[("note", note) for note in self.notes],
        ]


def relax(
    problem: Problem,
    order: int | None = None,
    *,
    sparse: bool = True,
    cliques: Iterable[Iterable[Any]] | None = None,
    orders: Iterable[int] | None = None,
    product_cliques: bool = False,
    clique_factor: float = 1.0,
    scale: bool = True,
    moment_bounds: str = "needed",
    elimination: str = "moments",
    complementarity: bool = False,
    equality_tolerance: float = 0.0,
    full_equalities: bool = False,
    products: bool = False,
    perturbation: float = 0.0,
    seed: int = 0,
    sign_symmetry: bool = False,
    term_sparsity: str = "none",
    term_rounds: int | None = 1,
    compiled: bool = True,
) -> Relaxation:
    """Build one convex relaxation of a polynomial problem, and solve nothing.

    A *clique* is a group of variables that share one moment matrix. The manual's page on relaxations says
    what each option does to the size and to the bound.

    Args:
        problem: A polynomial problem.
        order: Moments go up to twice this degree. By default the lowest.
        sparse: False puts all variables into one clique.
        cliques: Your own cliques, as lists of variables, names or places.
        orders: One order for each of your own cliques.
        product_cliques: Join only variables that are multiplied together.
        clique_factor: How many times the size of the largest clique a constraint's block may cover.
        scale: Map each variable's bounds to [0, 1], and scale the polynomials.
        moment_bounds: Which moments get bounds: "none", "needed" or "all".
        elimination: Which blocks lose their unusable monomials: "none", "moments" or "extended".
        complementarity: Use each constraint `x * y == 0` to remove moments.
        equality_tolerance: Let each equality be missed by this much.
        full_equalities: Multiply each equality by every monomial that the order allows.
        products: Add products of pairs of linear inequalities.
        perturbation: Tilt the objective by random slopes up to this size, to single out one minimizer.
        seed: Of those slopes.
        sign_symmetry: Split blocks by the problem's sign symmetries.
        term_sparsity: Split blocks by the terms that occur: "none", "block" or "chordal".
        term_rounds: The rounds of that splitting. None goes on until nothing changes.
        compiled: False runs the plain Python engine, which gives the same matrices.

    Returns:
        The relaxation. Look at its size, and then call its `solve`.

    Examples:
        >>> relaxation = sp.relax(sp.problems.example1(), order=3)
        >>> round(relaxation.solve().bound, 4)
        -7.9551
    """
    require_problem(problem)
    compiled, product_cliques = switch("compiled", compiled), switch("product_cliques", product_cliques)
    with engine(compiled):
        flat = problem.flat
    lowest = 1 if product_cliques else flat.lowest_order
    asked = lowest if order is None else whole("order", order, 1)
    if asked > MAX_DEGREE:
        raise InputError(f"order {asked} is above the limit of {MAX_DEGREE}")
    given = None if cliques is None else checked_cliques(problem, cliques, compiled, product_cliques)
    options = RelaxOptions(
        sparse=switch("sparse", sparse),
        cliques=given,
        orders=None if orders is None else checked_orders(problem, given, orders, compiled),
        product_cliques=product_cliques,
        clique_factor=amount("clique_factor", clique_factor, infinite=True),
        scale=switch("scale", scale),
        moment_bounds=choice("moment_bounds", moment_bounds, MomentBounds),
        elimination=choice("elimination", elimination, Elimination),
        complementarity=switch("complementarity", complementarity),
        equality_tolerance=amount("equality_tolerance", equality_tolerance),
        full_equalities=switch("full_equalities", full_equalities),
        products=switch("products", products),
        sign_symmetry=switch("sign_symmetry", sign_symmetry),
        term_sparsity=choice("term_sparsity", term_sparsity, TermSparsity),
        term_rounds=None if term_rounds is None else whole("term_rounds", term_rounds, 1),
        compiled=compiled,
    )
    tilt = amount("perturbation", perturbation), whole("seed", seed, 0)
    flat, written = perturbed(flat, Written.of(problem), *tilt)
    sdp = build(flat, max(asked, lowest), options, written=written)
    notes = tuple(_notes(problem, flat, sdp, asked, lowest))
    return Relaxation(problem, notes, Relaxed(flat, options, sdp, written))


def _notes(problem: Problem, flat: FlatProblem, sdp: MomentSdp, asked: int, lowest: int) -> Iterable[str]:
    if lowest > asked:
        yield f"The order was raised from {asked} to {lowest}, the lowest for degree {flat.degree}."
    if flat is not problem.flat:
        yield "The objective is perturbed: the bound is that of the perturbed problem."
    missing = sdp.prepared.change.kept[sdp.first_columns < 0]
    if len(missing) and len(missing := missing[missing < len(problem.names)]):
        names = ", ".join(problem.names[i] for i in missing[:5]) + ", ..." * (len(missing) > 5)
        yield f"The relaxation has no first moment of {names}: the point comes from a local search instead."
