"""Cliques of binaries that exclude each other, and the bounds that such a clique implies for a column."""

from collections.abc import Iterator

from ..._core.search.cuts import Cliques
from ..._core.search.tree import WORK_SECONDS
from ..budget import Budget
from ..relaxators.linear.relaxator import Linear
from ..tree.node import Node
from .contract import Cut, Disjunction, binaries_of, by_fraction
from .probing import ROUND_SECONDS


def clique_cuts(root: Node, linear: Linear, budget: Budget) -> Iterator[Cut]:
    """With a literal true, its probing shows the row. With it false, the splits on the later ones do."""
    chosen = by_fraction(linear, binaries_of(root)).tolist()
    found = Cliques(linear.kernel).cuts(chosen, int(ROUND_SECONDS / WORK_SECONDS))
    for (columns, coefficients, constant, depth), literals in found:
        split = None
        for binary, side, log in literals[::-1]:
            steps = [("propagate", log)] if log else []
            halves, inner = (((), steps), (split, None)) if side else ((steps, ()), (None, split))
            split = Disjunction([binary], [1], int(root.lower[binary]), halves, inner)
        assert split is not None
        yield Cut(columns, coefficients, constant, depth, split, ((), ()))
