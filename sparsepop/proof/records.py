"""The nodes of a certificate: as a search keeps them, in arrays, and as JSON has them."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

Step = tuple[Any, ...]


class Proof(NamedTuple):
    """Infinity stands for an infeasible problem, and for a search without a cutoff."""

    bound: float
    cutoff: float
    spacing: float | None
    preorder: list[tuple[list[Step], tuple[int, float] | None]]
    definitions: Sequence[tuple[int, int, bool, bool]] = ()  # of the variables that the tree does without

    def nodes(self) -> Iterator[list[Any]]:
        for steps, split in self.preorder:
            yield [[_written(*step) for step in steps], split and [int(split[0]), float(split[1])]]


def packed(steps: list[Step]) -> list[Step]:
    """With bytes for the arrays of the commonest steps, which travel to another process far faster."""
    return [(step[0], bytes(step[1])) if step[0] in ("propagate", "combine") else step for step in steps]


def _written(kind: str, *parts: Any) -> list[Any]:
    if kind == "propagate":
        return [kind, np.frombuffer(parts[0], np.int32).tolist()]
    if kind == "parts":
        return [kind, [_part(*part) for part in parts[0]]]
    if kind == "restate":
        return [kind, *([None if math.isinf(end) else end for end in ends.tolist()] for ends in parts)]
    if kind == "combine":  # a line for each weight, as envelopes.pyx gives them
        lines = np.frombuffer(parts[0]).reshape(-1, 4).tolist()
        rows = [line for line in lines if line[0] < 0]
        cuts = [
            [int(column), int(side), slope, weight] for column, side, slope, weight in lines if column >= 0
        ]
        return [kind, [-1 - int(line[0]) for line in rows], [line[3] for line in rows], cuts]
    return [kind, *parts]


def _part(summands: list[int], slots: list[int], proof: Proof) -> dict[str, Any]:
    cutoff = None if math.isinf(proof.cutoff) else proof.cutoff
    tree = {"cutoff": cutoff, "spacing": proof.spacing, "nodes": list(proof.nodes())}
    return {"summands": summands, "slots": slots, **tree}
