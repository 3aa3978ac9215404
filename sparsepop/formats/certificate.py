"""Writing a certificate: JSON with a line for each node, so that it can be read piece by piece."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from sparsepop_check.files import CERTIFICATE, NODES_BEGIN, NODES_END, VERSIONS

from ..model.flat import FlatProblem
from ..model.model import Model
from ..proof.records import Path, Proof
from .files import PathLike, whole_file


def fingerprint(model: Model) -> str:
    """Tells a certificate for another model from a wrong one. No proof rests on it."""
    graph, table, digest = model.graph, model.graph.nodes, hashlib.sha256()
    for values in (
        table.term_start, table.factor_start, table.factors, table.coefficients, graph.operations,
        graph.parameters, [model.objective], model.entries, model.equality, model.sides, model.lower,
        model.upper, model.integer,
    ):  # fmt: skip
        digest.update((np.append(len(values), values) + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def expansion_fingerprint(problem: FlatProblem) -> str:
    """The same for a certificate of version 1."""
    table = problem.constraints
    polynomials = [sorted(terms.items()) for terms in problem.objective.to_terms() + table.entries.to_terms()]
    box = (problem.lower + 0.0).tolist(), (problem.upper + 0.0).tolist()
    return hashlib.sha256(
        json.dumps([polynomials, table.equality.tolist(), table.sides.tolist(), box]).encode()
    ).hexdigest()


def header_of(model: Model, proof: Proof | Path) -> dict[str, Any]:
    """All but the nodes. None stands for infinity."""
    return {
        "format": CERTIFICATE,
        "version": VERSIONS[CERTIFICATE],
        "model": fingerprint(model),
    } | proof.header()


def write_certificate(header: dict[str, Any], nodes: Iterable[Any], path: PathLike) -> None:
    encode = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
    with whole_file(path, binary=True) as file:
        file.write(encode(header)[:-1].encode() + NODES_BEGIN + b"\n")
        for number, node in enumerate(nodes):
            file.write(b"," * bool(number) + encode(node).encode() + b"\n")
        file.write(NODES_END + b"\n")
