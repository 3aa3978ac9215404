"""Where to split a box: integers first, then the atoms of products by their error, both by pseudo-costs."""

import math

import numpy as np

from ..._core.search.candidates import FURTHEST, NARROW, TINY, WHOLE, ranked, score
from ...support.arrays import Flags, Floats
from ..budget import Budget
from ..incumbent import Incumbent
from ..lifted.working_copy import PRODUCT
from ..relaxators.contract import Relaxed
from .node import Node, Split

# A split stays this share of the interval away from its ends, so that both halves shrink.
LEAST_PART = 0.2
# Quotients and roots go by ratios. With them, an interval whose ends have this ratio is split by logarithms.
WIDE_RATIO = 4.0
# Where a product must be 0, one half keeps this share of a factor's interval, and the other has none of 0.
SLIVER = 1e-12
# Strong branching tries a column until it has been seen so often, on so many columns of a node at most.
RELIABLE, MOST_PROBES = 2, 8
PROBE_SHARE, PROBE_HEAD_START = 0.2, 0.02
# A half that is closed counts as this many times the gap.
CLOSED_GAIN = 1.5


class Brancher:
    """The pseudo-cost of a column is the mean rise of the bound for a unit of distance to each half."""

    def __init__(self, root: Node, incumbent: Incumbent) -> None:
        self.lifted, self.incumbent, count = root.lifted, incumbent, root.lifted.column_count
        # By kind (a fraction, or an error), half and column.
        self.gains, self.counts = np.zeros((2, 2, 2, count))
        self.root_widths = root.upper - root.lower
        operations, firsts, seconds, _ = root.lifted.definitions
        vanishing = (operations == PRODUCT) & (root.lower > -TINY) & (root.upper < TINY)
        self.complementary = set(np.append(firsts[vanishing], seconds[vanishing]).tolist())

    def learn(self, node: Node) -> None:
        if node.origin is not None:
            self._observe(*node.origin, node.bound)

    def _observe(self, split: Split, upper: bool, before: float, after: float) -> None:
        distance, target = split.distances[upper], self.incumbent.target
        gain = (after if after < target else before + CLOSED_GAIN * (target - before)) - before
        if distance and math.isfinite(gain):
            place = int(distance < 0), int(upper), split.column
            self.gains[place] += gain / abs(distance)
            self.counts[place] += 1

    def split(self, node: Node, relaxed: Relaxed | None, budget: Budget) -> Split | None:
        if relaxed is None:
            return self._widest(node, None)
        if relaxed.split is not None:
            return relaxed.split
        kind, least, lines = ranked(
            node.lifted.integers,
            relaxed.values,
            relaxed.errors,
            node.lower,
            node.upper,
            self.gains,
            self.counts,
        )
        if not len(lines):
            return self._widest(node, relaxed)
        scores, seen, target = lines[:, 3], lines[:, 4], self.incumbent.target
        can_probe = relaxed.probe and len(lines) > 1 and math.isfinite(node.bound)
        if can_probe and self._may_probe(budget) and seen.min() < RELIABLE:
            order = np.argsort(-scores, kind="stable")
            for k in order[seen[order] < RELIABLE][: MOST_PROBES // (1 + kind)].tolist():
                split = self._split_of(lines[k], kind, node, relaxed)
                bounds = self._probed(split, node, relaxed, budget)
                if max(bounds) >= target and not kind:
                    return split._replace(prefers_upper=bounds[1] < bounds[0])
                down, up = (min(bound, target, 1e100) - node.bound for bound in bounds)
                scores[k] = score(down, up, least, kind)
                if not self._may_probe(budget):
                    break
        return self._split_of(lines[scores.argmax()], kind, node, relaxed)

    def _split_of(self, line: Floats, kind: int, node: Node, relaxed: Relaxed) -> Split:
        """The distances of an error are stored with a minus."""
        column, down, up, _, _ = line.tolist()
        value, prefers_upper = self._value(node, int(column), relaxed)
        return Split(int(column), value, prefers_upper, (-down, -up) if kind else (down, up))

    def _may_probe(self, budget: Budget) -> bool:
        return budget.can_afford("probe", PROBE_SHARE, PROBE_HEAD_START) and not budget.is_over

    def _probed(self, split: Split, node: Node, relaxed: Relaxed, budget: Budget) -> list[float]:
        """Strong branching: an estimate of each half's bound."""
        assert relaxed.probe is not None
        before = budget.work
        bounds = [relaxed.probe(node.half(split, upper), budget) for upper in (False, True)]
        budget.work_of["probe"] += budget.work - before
        for upper, bound in enumerate(bounds):
            self._observe(split, bool(upper), node.bound, bound)
        return bounds

    def _widest(self, node: Node, relaxed: Relaxed | None) -> Split | None:
        """Without advice from a relaxation: an atom of a product, or else any variable."""
        open_ = _can_split(node.lower, node.upper)
        widths = node.upper - node.lower
        candidates = open_ & (node.lifted.nonlinear | node.lifted.is_whole)
        if not candidates.any():
            candidates = open_ & np.isfinite(widths) & (np.arange(len(open_)) < len(node.lifted.centre))
        if not len(columns := np.flatnonzero(candidates)):
            return None
        lower, upper, widths = node.lower[columns], node.upper[columns], widths[columns]
        nearest = np.abs(np.clip(0.0, lower, upper))
        units = np.where(np.isfinite(self.root_widths[columns]), self.root_widths[columns], 1 + nearest)
        shares = np.where(np.isinf(widths), 1e30 / (1 + nearest), widths / np.maximum(units, TINY))
        column = int(columns[np.argmax(shares * np.where(columns < len(node.lifted.centre), 1.0, 1e-3))])
        return Split(column, *self._value(node, column, relaxed))

    def _value(self, node: Node, column: int, relaxed: Relaxed | None) -> tuple[float, bool]:
        """Where to split, and whether the upper half is the more promising one."""
        low, high = float(node.lower[column]), float(node.upper[column])
        at = float(relaxed.values[column]) if relaxed and column < len(relaxed.values) else math.nan
        at = min(max(at if at == at else (low + high) / 2 if math.isfinite(high - low) else 0.0, low), high)
        if node.lifted.is_whole[column] and relaxed and WHOLE < at % 1 < 1 - WHOLE:
            return math.floor(at) + 0.5, at % 1 > 0.35
        if low <= 0 < high and column in self.complementary and not node.lifted.is_whole[column]:
            sliver = SLIVER * min(self.root_widths[column], 1e3)
            if max(-low, high) > 2 * sliver:
                return -sliver if low < -sliver else sliver, False
        if 0 < WIDE_RATIO * low < high < math.inf and not node.lifted.model.graph.is_polynomial:
            value = math.exp(_between(math.log(low), math.log(at), math.log(high)))
        elif math.isfinite(high - low):
            holds_zero = min(-low, high) > LEAST_PART / 4 * (high - low)
            value = 0.0 if holds_zero and self._has_kink(node, column) else _between(low, at, high)
        elif math.isinf(low) and math.isinf(high):
            value = 0.0
        else:
            end, sign = (low, 1.0) if math.isfinite(low) else (high, -1.0)
            value = end + sign * 2 * max(1.0, abs(end), min(abs(at - end), 1e3 * max(1.0, abs(end))))
            value = 0.0 if sign * end < 0 else value
        if node.lifted.is_whole[column]:
            value = min(max(math.floor(value) + 0.5, low + 0.5), high - 0.5)
        return value, at > value

    def _has_kink(self, node: Node, column: int) -> bool:
        """Whether it is the argument of a function of the model, whose kink or pole is at 0."""
        operations, firsts, _, _ = node.lifted.definitions
        count = node.lifted.model.graph.slot_count
        return column >= len(node.lifted.centre) and bool(
            (operations[:count][firsts[:count] == column]).any()
        )


def _between(low: float, at: float, high: float) -> float:
    """Near the relaxed point, drawn toward the middle."""
    margin = LEAST_PART * (high - low)
    return min(max(0.75 * at + 0.125 * (low + high), low + margin), high - margin)


def _can_split(lower: Floats, upper: Floats) -> Flags:
    nearest = np.abs(np.clip(0.0, lower, upper))
    return (upper - lower > NARROW * nearest + TINY) & (nearest < FURTHEST)
