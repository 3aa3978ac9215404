"""All that a search tries, and in which order. The settings can leave a part out by its name."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from .._core.search.tree import NodeLoop
from .cuts.cliques import clique_cuts
from .cuts.contract import Separator
from .cuts.odd_cycles import odd_cycle_cuts
from .cuts.probing import probing_cuts, tightened_rows
from .cuts.rounding import gomory_cuts, rounding_cuts
from .heuristics.contract import Heuristic
from .heuristics.descent import Descent
from .heuristics.diving import Diving
from .heuristics.flips import Flipping
from .methods.components import Components
from .methods.contract import SearchPart
from .methods.cuts import DenseCuts, SparseCuts
from .methods.fixing import RandomRounding
from .methods.hierarchy import Hierarchy, conic_bound, own_cliques_tree
from .methods.linear_tree import LinearTree
from .methods.long_model import first_bound
from .methods.minimizers import look_for_other_minimizers
from .methods.moved_data import MovedData
from .methods.neighbourhoods import Neighbourhoods
from .methods.network import RisingOrders
from .methods.projection import LargeCliques
from .methods.root import Cutoff, prepare_root
from .methods.starts import Starts, complete_start
from .methods.structured import shor_tree, tables_tree
from .methods.taylor import taylor_tree
from .methods.trees import Trees
from .methods.unbounded import Unbounded
from .presolve.substitution import Substituted, substituted
from .propagators.by_lp import LpTightening
from .relaxators.contract import Relaxator
from .scheduler import Method, Once
from .settings import SearchSettings
from .state import State
from .structure import Structure
from .tree.branching import Brancher

Part = TypeVar("Part")
PRESOLVERS: dict[str, Separator] = {"presolve": tightened_rows}
SEPARATORS: dict[str, Separator] = {
    "rounding": rounding_cuts,
    "odd cycles": odd_cycle_cuts,
    "cliques": clique_cuts,
    "probing": probing_cuts,  # last, as it shrinks the box under the LP's solution
}


def presolved(structure: Structure, settings: SearchSettings) -> Substituted | None:
    """The user's cliques name the variables of the model as written."""
    return None if settings.cliques or "substitution" in settings.without else substituted(structure)


def methods(state: State, search_part: SearchPart) -> dict[str, Method]:
    """In the order of priority. A method that does not suit the model offers nothing, or returns at once."""
    starts, presolvers, separators = Starts(state), _chosen(PRESOLVERS, state), _chosen(SEPARATORS, state)
    listed: dict[str, Method] = {
        # Once each. Most models that have a cheap proof close here.
        "partial start": Once(lambda state: complete_start(state, search_part)),
        "long model": Once(first_bound),
        "root": Once(prepare_root),
        "first starts": Once(starts.first),
        "large cliques": LargeCliques(state.model),  # at once if the model is dense, else by its share
        "cutoff": Cutoff(),  # again whenever a better point is found
        "rising orders": RisingOrders(),
        "own cliques": Once(lambda state: own_cliques_tree(state, node_loop)),
        "conic": Once(lambda state: conic_bound(state, node_loop)),
        "shor": Once(lambda state: shor_tree(state, node_loop, starts.points)),
        "tables": Once(lambda state: tables_tree(state, node_loop, starts.points)),
        "linear tree": LinearTree(presolvers, node_loop),  # again whenever the root has changed much
        "fixing": RandomRounding(),  # by its share, until there is a point
        "cuts": SparseCuts(separators, node_loop),  # after each start of that tree
        "taylor": Once(lambda state: taylor_tree(state, node_loop)),
        # Each by its share of the effort.
        "unbounded": Unbounded(),
        "components": Components(search_part),
        "moved data": MovedData(),
        "starts": starts,
        "neighbourhoods": Neighbourhoods(node_loop),
        "gomory": DenseCuts({"gomory": gomory_cuts, **separators}, node_loop),
        "hierarchy": Hierarchy(node_loop),  # with integers it may hand "eigenvectors" down to the LP
        # All the rest of the effort.
        "trees": Trees(),
    }
    return _chosen(listed, state)


def node_loop(state: State, relaxators: Sequence[Relaxator], flips: bool = False) -> NodeLoop:
    """What a tree with these relaxators does at each node. `flips` suits continuous variables too."""
    incumbent, local, linear, has_integers = (
        state.incumbent,
        state.local,
        state.linear,
        state.structure.has_integers,
    )
    heuristics: dict[str, Heuristic] = {"local search": Descent(local)}
    if flips or state.model.integer.all():
        heuristics["flips"] = Flipping(state.structure, state.random)
    if linear and has_integers:
        heuristics["diving"] = Diving(linear, local, state.random)
    is_spatial = list(relaxators) == [linear] and not has_integers
    tightening = LpTightening(linear) if linear and is_spatial else None
    brancher = Brancher(state.root.lifted, state.root.lower, state.root.upper, incumbent)
    return NodeLoop(relaxators, _chosen(heuristics, state), brancher, tightening, state.budget)


def after_closing(state: State) -> None:
    if not state.path and "other minimizers" not in state.settings.without:
        look_for_other_minimizers(state)


def _chosen(parts: Mapping[str, Part], state: State) -> dict[str, Part]:
    return {name: part for name, part in parts.items() if name not in state.settings.without}
