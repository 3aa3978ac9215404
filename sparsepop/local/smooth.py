"""A model as the local solver takes it: a smooth objective, and rows that are `== 0` or `>= 0`."""

from typing import NamedTuple

import numpy as np

from .._core.graph.python.tape import Tape
from ..model.flat import symmetric
from ..model.graph import Graph, Term
from ..model.model import Model
from ..model.radii import ACCEPTED_SHARE, ROUNDING
from ..model.table import PolynomialTable
from ..support.arrays import Floats, Ints, offsets, triangle
from .domains import Edge, edges_of

# A first factor L is taken of the matrix with its eigenvalues raised to this share of the largest, as a
# column of L that is 0 would stay so.
LEAST_EIGENVALUE = 1e-4


class Cone(NamedTuple):
    """The arrow matrix [[t, v'], [v, t I]], as the rows t**2 - |v|**2 >= 0 and t >= 0."""

    entry: int
    side: int
    row: int


class Factored(NamedTuple):
    """Any other matrix, as the rows G - L L' == 0. The entries of L are new variables."""

    entry: int
    side: int
    row: int
    variable: int


class SmoothModel:
    """The model's variables and scalar constraints come first. The last rows are domains."""

    def __init__(self, model: Model) -> None:
        self.model, self.graph, self.objective = model, model.graph, model.objective
        is_scalar = model.sides == 1
        self._scalars = model.entry_start[:-1][is_scalar]
        self.rows, self.equality = model.entries[self._scalars].astype(np.int32), model.equality[is_scalar]
        self.tape: Tape = model.tape
        self._cones: list[Cone] = []
        self._factored: list[Factored] = []
        self.extra = 0
        if not is_scalar.all():
            self._add_matrices(np.flatnonzero(~is_scalar))
        self.first_domain = len(self.rows)
        if not model.graph.is_polynomial:
            self._add_domains(
                [edge._replace(argument=edge.argument + self.extra) for edge in edges_of(model)]
            )

    def _add_domains(self, edges: list[Edge]) -> None:
        self.rows = np.append(self.rows, [edge.argument for edge in edges if not edge.end]).astype(np.int32)
        if nodes := [edge.terms() for edge in edges if edge.end]:
            self._add_rows(nodes, 0)
        self.equality = np.append(self.equality, np.zeros(len(edges), dtype=bool))

    def _add_rows(self, nodes: list[list[Term]], extra: int) -> None:
        count, added = self.model.variable_count, self.graph.slot_count + extra + np.arange(len(nodes))
        self.graph = extended(self.graph, extra, nodes)
        self.objective += extra * (self.objective >= count)
        self.rows = np.append(self.rows + extra * (self.rows >= count), added).astype(np.int32)
        radii = np.full(len(self.graph.nodes.coefficients) - len(self.model.radii), ROUNDING)
        self.tape = self.graph.tape(ACCEPTED_SHARE * np.append(self.model.radii, radii))

    def _add_matrices(self, constraints: Ints) -> None:
        model = self.model
        count, entries = model.variable_count, model.entries.tolist()
        is_arrows = np.isin(constraints, model.arrows[0]).tolist()
        matrices = list(
            zip(model.entry_start[constraints].tolist(), model.sides[constraints].tolist(), is_arrows)
        )
        self.extra = sum(triangle(side) for _, side, is_arrow in matrices if not is_arrow)
        nodes: list[list[Term]] = []
        equality: list[bool] = []
        variable = count
        for entry, side, is_arrow in matrices:
            slots = [s + self.extra * (s >= count) for s in entries[entry : entry + triangle(side)]]
            row = len(self.rows) + len(nodes)
            if is_arrow:
                self._cones.append(Cone(entry, side, row))
                squares: list[Term] = [(-1.0, (slots[triangle(i)],) * 2) for i in range(1, side)]
                nodes += [[(1.0, (slots[0],) * 2), *squares], [(1.0, (slots[0],))]]
            else:
                self._factored.append(Factored(entry, side, row, variable))
                for slot, (i, j) in zip(slots, zip(*np.tril_indices(side))):
                    left, right = variable + triangle(int(j)), variable + triangle(int(i))
                    nodes.append([(1.0, (slot,)), *((-1.0, (left + k, right + k)) for k in range(j + 1))])
                variable += triangle(side)
            equality += [not is_arrow] * (2 if is_arrow else triangle(side))
        self._add_rows(nodes, self.extra)
        self.equality = np.append(self.equality, equality)

    def box(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        if not self.extra:
            return lower, upper
        return np.append(lower, np.full(self.extra, -np.inf)), np.append(upper, np.full(self.extra, np.inf))

    def lifted(self, x: Floats, floor: float = LEAST_EIGENVALUE) -> Floats:
        """A copy of `x`, with values for the new variables."""
        parts = [x]
        values = np.nan_to_num(self.model.tape.evaluate(x)[0][self.model.entries]) if self.extra else x
        for entry, side, _, _ in self._factored:
            eigenvalues, vectors = np.linalg.eigh(symmetric(values[entry : entry + triangle(side)], side))
            roots = np.sqrt(np.maximum(eigenvalues, floor * (np.abs(eigenvalues).max() or 1.0)))
            parts.append(np.transpose(np.linalg.qr((vectors * roots).T, mode="r"))[np.tril_indices(side)])
        return np.concatenate(parts)

    def multipliers(self, x: Floats, of_rows: Floats) -> Floats:
        """Those of the model's entries. An entry off the diagonal gets twice that of the dual matrix."""
        of_rows = np.where(self.equality, of_rows, np.maximum(of_rows, 0.0))
        found = np.zeros(len(self.model.entries))
        found[self._scalars] = of_rows[: len(self._scalars)]
        for entry, side, row, _ in self._factored:
            found[entry : entry + triangle(side)] = of_rows[row : row + triangle(side)]
        values = self.model.tape.evaluate(x)[0][self.model.entries] if self._cones else found
        for side in {cone.side for cone in self._cones}:
            entry, _, row = np.array([cone for cone in self._cones if cone.side == side]).T
            # The dual matrix is y / t times w w', for w = (t, -v).
            w = values[entry[:, None] + triangle(np.arange(side))] * np.append(1, -np.ones(side - 1))
            share = np.divide(of_rows[row], w[:, 0], out=np.zeros(len(row)), where=w[:, 0] > 0)
            i, j = np.tril_indices(side)
            found[entry[:, None] + np.arange(len(i))] = share[:, None] * w[:, i] * w[:, j] * (1 + (i != j))
            found[entry] += of_rows[row + 1]
        return found


def extended(graph: Graph, extra: int, nodes: list[list[Term]]) -> Graph:
    """With `extra` more variables, which move the nodes' slots up, and with these sums at the end."""
    old, terms = graph.nodes, [term for node in nodes for term in node]
    moved = (old.factors + extra * (old.factors >= graph.variable_count)).astype(np.int32)
    added = PolynomialTable(
        offsets([len(node) for node in nodes]),
        offsets([len(factors) for _, factors in terms]),
        np.array([slot for _, factors in terms for slot in factors], dtype=np.int32),
        np.array([coefficient for coefficient, _ in terms], dtype=float),
    )
    return Graph(
        graph.variable_count + extra,
        PolynomialTable.stack(
            [PolynomialTable(old.term_start, old.factor_start, moved, old.coefficients), added]
        ),
        np.append(graph.operations, np.zeros(len(nodes), dtype=np.int32)),
        np.append(graph.parameters, np.ones(len(nodes))),
    )
