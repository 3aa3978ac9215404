"""The certificate file: versioned JSON, with a line for each node so that it can be read piece by piece."""

import hashlib
import io
import json
import math
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..model.flat import FlatProblem
from ..model.model import Model
from ..proof.records import Proof
from ..support.errors import InputError
from .files import PathLike, whole_file
from .text import read_text

FORMAT = "sparsepop-certificate"
VERSION = 2
# The first line ends so, and the last is the second of these.
NODES_BEGIN, NODES_END = b',"nodes":[\n', b"]}"
LONGEST_HEADER = 1 << 20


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


def header_of(model: Model, proof: Proof) -> dict[str, Any]:
    """All but the nodes. None stands for infinity."""
    bound, cutoff = (None if math.isinf(limit) else limit for limit in (proof.bound, proof.cutoff))
    known = {"format": FORMAT, "version": VERSION, "model": fingerprint(model)}
    defined = list(map(list, proof.definitions))
    return known | {"bound": bound, "cutoff": cutoff, "spacing": proof.spacing, "defined": defined}


def write_certificate(header: dict[str, Any], nodes: Iterable[Any], path: PathLike) -> None:
    encode = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode
    with whole_file(path, binary=True) as file:
        file.write(encode(header)[:-1].encode() + NODES_BEGIN)
        for number, node in enumerate(nodes):
            file.write(b"," * bool(number) + encode(node).encode() + b"\n")
        file.write(NODES_END + b"\n")


def read_certificate(path: PathLike) -> dict[str, Any]:
    """The nodes of a file in our own layout are read as they are asked for. Any other JSON is read whole."""
    first = _first_line(path)
    if first.startswith(b"{") and first.endswith(NODES_BEGIN) and _has_a_node_a_line(path):
        certificate = _parsed(first + NODES_END, path, 1) | {"nodes": _nodes(path)}
    else:
        certificate = _parsed(read_text(path), path, 1)
    require_known_format(certificate, str(path))
    return certificate


def _first_line(path: PathLike) -> bytes:
    try:
        with open(path, "rb") if os.path.isfile(os.fspath(path)) else io.BytesIO() as file:
            return file.readline(LONGEST_HEADER)
    except (OSError, TypeError, ValueError):  # read_text says why
        return b""


def _has_a_node_a_line(path: PathLike) -> bool:
    with open(path, "rb") as file:
        file.readline()
        for number, line in enumerate(file):
            if not (line.startswith(b",[" if number else b"[") and line.endswith(b"]\n")):
                return line.strip() == NODES_END and not file.read(LONGEST_HEADER).strip()
    return False


def _nodes(path: PathLike) -> Iterator[Any]:
    with open(path, "rb") as file:
        for number, line in enumerate(file, 1):
            if line.strip() == NODES_END:
                return
            if number > 1:
                yield _parsed(line.replace(b",", b" ", number > 2), path, number)


def _parsed(text: str | bytes, path: PathLike, first_line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise InputError(f"{path}, line {line}, column {error.colno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path}: not a certificate: it is nested too deeply, has a number too long, or is not text"
        ) from None


def require_known_format(certificate: Any, place: str) -> None:
    if not isinstance(certificate, dict) or certificate.get("format") != FORMAT:
        raise InputError(f'{place}: not a certificate: it lacks "format": "{FORMAT}"')
    if not isinstance(version := certificate.get("version"), int | float):
        raise InputError(f"{place}: the certificate's version must be a number, not {version!r:.40}")
    if version not in range(1, VERSION + 1):
        raise InputError(
            f"{place}: the certificate has version {version!r:.40}, "
            f"and this sparsepop reads versions 1 to {VERSION}; upgrade sparsepop"
        )
