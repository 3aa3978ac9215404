"""The problem that version 1 is about: the model multiplied out."""

import math
from collections.abc import Hashable
from itertools import pairwise
from typing import Any

from sparsepop_check.exact import Box, finite
from sparsepop_check.polynomials import View
from sparsepop_check.statement import Statement

from ...model.flat import ConstraintTable, FlatProblem
from ...model.model import Model
from ...model.terms import Terms
from .version1 import Verifier


def verifier_of(problem: FlatProblem) -> Verifier:
    return Verifier(problem.objective.to_terms()[0], _listed(problem.constraints), _box(problem))


def unrounded_verifier_of(problem: FlatProblem, model: Model, statement: Statement) -> Verifier | None:
    """The same with the model's formulas multiplied out exactly. None if that changes nothing."""
    view, (objective, constraints) = View(statement), model.expanded()
    slots = [model.entries[first:end].tolist() for first, end in pairwise(model.entry_start.tolist())]
    rounded = [(None, objective.to_terms()), *_listed(constraints)]
    exact = {
        _key(*part): [view.ball(slot).middle for slot in own]
        for part, own in zip(rounded, [[model.objective], *slots])
    }
    given: list[Any] = [(None, problem.objective.to_terms()), *_listed(problem.constraints)]
    mended = [(equality, exact.get(_key(equality, entries), entries)) for equality, entries in given]
    return None if mended == given else Verifier(mended[0][1][0], mended[1:], _box(problem))


def _box(problem: FlatProblem) -> Box:
    ends = [
        [end if math.isinf(end) else finite(end) for end in own.tolist()]
        for own in (problem.lower, problem.upper)
    ]
    return list(zip(*ends))


def _listed(table: ConstraintTable) -> list[tuple[bool, list[Terms]]]:
    entries, spans = table.entries.to_terms(), pairwise(table.entry_start.tolist())
    return [(equality, entries[first:end]) for equality, (first, end) in zip(table.equality.tolist(), spans)]


def _key(equality: bool | None, entries: list[Terms]) -> Hashable:
    return equality, *(frozenset(terms.items()) for terms in entries)
