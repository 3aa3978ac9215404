"""A certificate of version 2 is translated into version 3, which differs in the names of some steps."""

from collections.abc import Iterable, Iterator
from typing import Any

from sparsepop_check.exact import FAULTS, Json, placed

from ..records import in_version_3


def translated(tree: Json) -> Json:
    known = {key: value for key, value in tree.items() if key != "path"}
    return known | {"nodes": _nodes(tree["nodes"])} if "nodes" in tree else known


def _nodes(nodes: Iterable[Any]) -> Iterator[Any]:
    for number, node in enumerate(nodes):
        try:
            steps, split = node
            yield [[new for step in steps for new in _steps(*step)], split]
        except FAULTS as error:
            raise placed(error, f"node {number}", "[steps, split]") from None


def _steps(kind: str, *parts: Any) -> list[list[Any]]:
    return [[kind, list(map(translated, *parts))]] if kind == "parts" else in_version_3(kind, *parts)
