"""A branching tree: its open nodes, and the proof of all the others."""

from typing import NamedTuple

from ..._core.search.tree import Queue
from .archive import Archive
from .node import Node
from .proof_tree import ProofTree

# What keeps the memory of a long search bounded: the bytes of the boxes that it holds, and the open nodes.
MOST_BYTES, MOST_OPEN = 64 << 20, 500_000


class Branch(NamedTuple):
    """A tree on its way from a worker. Its leaves lack the working copy, which both sides have."""

    proof: ProofTree
    leaves: list[Node]
    closed: float
    is_proved: bool


class Tree(Queue):
    def __init__(
        self,
        root: Node,
        archive: Archive | None = None,
        most_bytes: int = MOST_BYTES,
        most_open: int = MOST_OPEN,
    ) -> None:
        steps, root.steps = root.steps, []
        super().__init__(root, ProofTree(steps, archive or Archive()), most_bytes, most_open)

    @property
    def has_proof(self) -> bool:
        return self.is_proved and self.proof.archive.is_whole

    def branch(self) -> Branch:
        leaves = self.drain()
        for leaf in leaves:
            leaf.lifted = None
        return Branch(self.proof, leaves, self.closed, self.has_proof)

    def graft(self, leaf: Node, branch: Branch) -> None:
        """Put a subtree that grew elsewhere in the place of a leaf that was taken."""
        first = self.proof.graft(leaf, branch.proof)
        for own in branch.leaves:
            own.parent = leaf.parent if own.parent < 0 else first + own.parent
        self.is_proved &= branch.is_proved
        self.closed = min(self.closed, branch.closed)
        self.replace(leaf, branch.leaves)
