"""A tree of Taylor bounds, beside that of the LP, for a function of a few variables on a box."""

from ..relaxators.taylor import Taylor, plan_of
from ..state import State
from ..tree.growth import FIRST_TURN, Growth
from .contract import LoopMaker

# A constraint is not active if it holds by this many times its rounding.
LOOSE = 1e6


def taylor_tree(state: State, make_loop: LoopMaker) -> None:
    """The bound sees no constraint, so it suits a model whose best point lies on none."""
    model, x = state.model, state.incumbent.x
    if state.strong_tree or state.is_root_closed or not state.root.is_bounded or x is None:
        return
    if model.graph.is_polynomial or model.integer.any() or model.equality.any() or (model.sides > 1).any():
        return
    values, errors = model.tape.evaluate(x)
    if (values > LOOSE * errors)[model.entries].all() and (plan := plan_of(state.structure.statement)):
        taylor = Taylor(plan, state.root, state.incumbent)
        state.strong_tree = Growth.of(make_loop(state, [taylor]), state.root)
        state.grow(state.strong_tree, FIRST_TURN)
