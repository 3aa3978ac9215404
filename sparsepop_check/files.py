"""Reading the two JSON files. A certificate with a line for each node is read as its nodes are needed."""

import json
import os
from collections.abc import Iterator
from typing import Any

from .exact import Json

STATEMENT, CERTIFICATE = "sparsepop-statement", "sparsepop-certificate"
SOS_STATEMENT, SOS_CERTIFICATE = "sparsepop-sos-statement", "sparsepop-sos-certificate"
VERSIONS = {STATEMENT: 1, CERTIFICATE: 3, SOS_STATEMENT: 1, SOS_CERTIFICATE: 1}
NODES_BEGIN, NODES_END = b',"nodes":[', b"]}"  # how the first line ends, and the last line
MOST_BYTES = 1 << 30  # of what is read at once


class Unreadable(Exception):
    """A file is no statement or no certificate."""


def read(path: Any, kind: str) -> Json:
    try:
        with open(path, "rb") as file:
            first = file.readline(MOST_BYTES).rstrip() if os.path.isfile(path) else b""
            if first.startswith(b"{") and first.endswith(NODES_BEGIN) and _has_a_node_a_line(file):
                return known(_parsed(first + NODES_END, path), kind, path) | {"nodes": _nodes(path)}
            if file.seekable():
                file.seek(0)
            if os.path.getsize(path) > MOST_BYTES or len(data := file.read(MOST_BYTES + 1)) > MOST_BYTES:
                raise Unreadable(
                    f"cannot read {path}: it is larger than 1 GiB, and has no line for each node"
                )
    except (OSError, ValueError) as error:
        raise Unreadable(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    return known(_parsed(data, path), kind, path)


def known(given: Any, kind: str, place: Any) -> Json:
    """The object, if it has this format and a version that exists. An SOS program is a statement too."""
    if kind == STATEMENT and isinstance(given, dict) and given.get("format") == SOS_STATEMENT:
        kind = SOS_STATEMENT
    name = kind.removeprefix("sparsepop-")
    if not isinstance(given, dict) or given.get("format") != kind:
        raise Unreadable(f'{place}: not a {name}: it lacks "format": "{kind}"')
    if type(version := given.get("version")) not in (int, float):
        raise Unreadable(f"{place}: the {name}'s version must be a number, not {version!r:.40}")
    if version not in range(1, VERSIONS[kind] + 1):
        newest = f"this sparsepop reads versions up to {VERSIONS[kind]}; upgrade sparsepop"
        raise Unreadable(f"{place}: the {name} has version {version!r:.40}, and {newest}")
    return given


def _has_a_node_a_line(file: Any) -> bool:
    for number, line in enumerate(iter(lambda: file.readline(MOST_BYTES), b"")):
        if not (line.startswith(b",[" if number else b"[") and line.rstrip().endswith(b"]")):
            return line.strip() == NODES_END and not file.read(MOST_BYTES).strip()
    return False


def _nodes(path: Any) -> Iterator[Any]:
    with open(path, "rb") as file:
        for number, line in enumerate(file, 1):
            if line.strip() == NODES_END:
                return
            if number > 1:
                yield _parsed(line.replace(b",", b" ", number > 2), path, number)


def _parsed(text: bytes, path: Any, first_line: int = 1) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise Unreadable(f"{path}, line {line}, column {error.colno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise Unreadable(
            f"{path}: not JSON: it is nested too deeply, has a number too long, or is not text"
        ) from None
