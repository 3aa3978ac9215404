"""The statement file: a problem with each number exact, as sparsepop_check reads it."""

import json
import math
from itertools import pairwise
from typing import Any

from sparsepop_check.files import STATEMENT, VERSIONS
from sparsepop_check.statement import ALLOWANCE

from .._core.graph.python.functions import Operation
from ..model.model import Model
from ..model.problem import Problem
from .certificate import fingerprint
from .files import PathLike, whole_file


def statement_of(problem: Problem) -> dict[str, Any]:
    return statement_of_model(problem.model, problem._own_names, problem.maximize)


def statement_of_model(model: Model, names: Any = None, maximize: bool = False) -> dict[str, Any]:
    ends = ([None if math.isinf(end) else end for end in own.tolist()] for own in (model.lower, model.upper))
    variables = zip(names or [""] * model.variable_count, *ends, model.integer.tolist())
    triangles = (model.entries[first:end].tolist() for first, end in pairwise(model.entry_start.tolist()))
    return {
        "format": STATEMENT,
        "version": VERSIONS[STATEMENT],
        "model": fingerprint(model),
        "maximize": maximize,
        "objective": int(model.objective),
        "variables": list(map(list, variables)),
        "nodes": _nodes(model),
        "constraints": [
            ["psd", slots] if len(slots) > 1 else ["==" if is_equality else ">=", slots[0]]
            for slots, is_equality in zip(triangles, model.equality.tolist())
        ],
    }


def _nodes(model: Model) -> list[list[Any]]:
    graph, nodes = model.graph, []
    allowances = iter([int(a) if a.is_integer() else a for a in (model.radii / float(ALLOWANCE)).tolist()])
    for operation, parameter, terms in zip(graph.operations.tolist(), graph.parameters.tolist(), graph.terms):
        name = Operation(operation).name.lower()
        listed = [[c, list(factors), next(allowances)] for c, factors in terms]
        if name == "sum":
            nodes.append([name, parameter, listed])
        else:
            nodes.append([name, terms[0][1][0], *[parameter] * name.endswith("power")])
    return nodes


def write_lines(statement: dict[str, Any], path: PathLike) -> None:
    """With a line for each variable, node and constraint, so that a person can read it."""
    encode = json.JSONEncoder(allow_nan=False).encode
    with whole_file(path) as file:
        for number, (key, value) in enumerate(statement.items()):
            text = (
                "[\n  " + ",\n  ".join(map(encode, value)) + "]" if isinstance(value, list) else encode(value)
            )
            file.write(f'{"," if number else "{"}\n"{key}": {text}')
        file.write("\n}\n")
