"""The choices that shape a relaxation."""

from dataclasses import dataclass
from enum import StrEnum

from ..support.arrays import Ints, Runs


class MomentBounds(StrEnum):
    """Which moments get the range of their monomial over the box as bounds."""

    NONE = "none"
    ALL = "all"
    NEEDED = "needed"  # but for those that a block implies


class Elimination(StrEnum):
    """Which blocks lose the basis monomials that no SOS representation can use."""

    NONE = "none"
    MOMENTS = "moments"
    EXTENDED = "extended"  # the localizing blocks too


class TermSparsity(StrEnum):
    NONE = "none"
    BLOCK = "block"
    CHORDAL = "chordal"


@dataclass(frozen=True, eq=False)
class RelaxOptions:
    sparse: bool = True
    cliques: Runs | None = None  # of the original problem's variables
    orders: Ints | None = None  # one for each of `cliques`, in place of the relaxation's order
    # Only variables that are multiplied together need a common clique, and each clique has at least the order
    # that its terms need. A constraint that no clique holds gets no multiplier.
    product_cliques: bool = False
    clique_factor: float = 1.0
    scale: bool = True
    centred: bool = (
        False  # whether a variable's two bounds become -1 and 1, and one inequality: their product
    )
    moment_bounds: MomentBounds = MomentBounds.NEEDED
    elimination: Elimination = Elimination.MOMENTS
    complementarity: bool = False
    equality_tolerance: float = 0.0
    full_equalities: bool = False
    products: bool = False
    sign_symmetry: bool = False
    chordal: bool = True  # False leaves each product of complex numbers its own block, which is a cone
    phase_symmetry: bool = False  # with product cliques: look for the parts of complex numbers
    term_sparsity: TermSparsity = TermSparsity.NONE
    term_rounds: int | None = 1
    compiled: bool = True
