"""The nodes of a certificate: as a search keeps them, in arrays, and as JSON has them."""

import math
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

Step = tuple[Any, ...]

# A factor with more entries is written in base 64, which takes half the room and is read far faster.
LONG_FACTOR = 2500


class Proof(NamedTuple):
    """Infinity stands for an infeasible problem, and for a search without a cutoff."""

    bound: float
    cutoff: float
    spacing: float | None
    preorder: Iterable[tuple[list[Step], tuple[int, float] | None]]
    definitions: Sequence[tuple[int, int, bool, bool]] = ()  # of the variables that the tree does without

    def header(self) -> dict[str, Any]:
        """All but the nodes."""
        limits = {"bound": _end(self.bound), "cutoff": _end(self.cutoff), "spacing": self.spacing}
        return limits | {"defined": _plain(self.definitions)}

    def nodes(self) -> Iterator[list[Any]]:
        for steps, split in self.preorder:
            yield [_written(steps), split and [int(split[0]), float(split[1])]]


class Path(NamedTuple):
    """The proof that a problem is unbounded."""

    # A variable, a coefficient that is a double or a Fraction, and the powers of t, log t and log log t.
    terms: list[tuple[Any, ...]]
    follow: tuple[tuple[int, int], ...] = ()  # a variable, and the sum that it is to make 0
    root: tuple[int, int, float, float] | None = None  # a variable, a slot, and two ends about its zero

    def header(self) -> dict[str, Any]:
        terms = [[i, c if isinstance(c, float) else [*c.as_integer_ratio()], *e] for i, c, *e in self.terms]
        return {"path": _plain({"terms": terms, "follow": self.follow, "root": self.root})}

    def nodes(self) -> Iterator[list[Any]]:
        return iter(())


def in_version_3(kind: str, *parts: Any) -> list[list[Any]]:
    """The steps for one of the search's own, whose names and keys are also those of version 2."""
    if kind == "recast":
        columns = {key: parts[0][key] for key in ("centre", "columns", "views")}
        return [["columns", columns], ["rows", parts[0]["rows"]]]
    if kind in ("squares", "enclose"):
        on = "objective" if kind == "squares" and not parts[0]["empty"] else "atoms"
        return [["bound", {"on": on} | {key: parts[0][key] for key in ("kept", "frame", "terms")}]]
    return [[{"restate": "widen", "lattice": "round"}.get(kind, kind), *parts]]


def _written(steps: Sequence[Step]) -> list[list[Any]]:
    return [new for kind, *parts in steps for new in in_version_3(kind, *_listed(kind, *parts))]


def _listed(kind: str, *parts: Any) -> list[Any]:
    if kind == "propagate":
        return [np.frombuffer(parts[0], np.int32).tolist()]
    if kind == "combine":
        return _weights(parts[0])
    if kind == "restate":
        return [list(map(_end, ends.tolist())) for ends in parts]
    if kind == "join":
        form, halves, rows = parts
        claims = [[*_plain(claim), list(map(_weights, lines))] for *claim, lines in rows]
        return [_plain(form), list(map(_written, halves)), claims]
    if kind == "parts":
        return [[_part(*part) for part in parts[0]]]
    return list(map(_plain, parts))


def _weights(given: Any) -> list[Any]:
    """The rows, their weights and the cuts, from a line for each weight, as envelopes.pyx gives them."""
    lines = (np.frombuffer(given) if isinstance(given, bytes) else np.asarray(given)).reshape(-1, 4).tolist()
    rows = [line for line in lines if line[0] < 0]
    cuts = [[int(column), int(side), slope, weight] for column, side, slope, weight in lines if column >= 0]
    return [[-1 - int(line[0]) for line in rows], [line[3] for line in rows], cuts]


def _part(summands: list[int], slots: list[int], proof: Proof) -> dict[str, Any]:
    return {"summands": _plain(summands), "slots": _plain(slots), **proof.header(), "nodes": [*proof.nodes()]}


def _plain(value: Any) -> Any:
    """With lists and Python's numbers for arrays and NumPy's."""
    if isinstance(value, list | tuple):
        return [item if type(item) in (int, float, str) else _plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _factor(item) if key == "factor" else _plain(item) for key, item in value.items()}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _factor(given: Any) -> list[Any]:
    """Row k leaves out up to k zeros in front."""
    factor = np.asarray(given, "<f8")
    rows = factor if np.tril(factor, -1).any() else [row[k:] for k, row in enumerate(factor)]
    return [b64encode(row.tobytes()).decode() if factor.size > LONG_FACTOR else row.tolist() for row in rows]


def _end(value: float) -> float | None:
    return None if math.isinf(value) else value
