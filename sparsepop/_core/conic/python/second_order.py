"""Second-order cones, t >= |v|: their Nesterov-Todd scaling, and their part of the Schur complement.

A cone's rows are its head t and then its tail v. Its product is a o b = (a'b, a0 b1 + b0 a1), with the unit
(1, 0), and J negates the tail. The scaling is F = eta [[w0, w1'], [w1, I + w1 w1' / (1 + w0)]] with w'Jw = 1.
"""

from itertools import pairwise

import numpy as np

from ....support.arrays import Floats, Ints, offsets, owners
from .elimination import Cliques, Supernodes
from .scaling import outlier_push


class ConeScaling:
    """As `Scaling`, for the cones that begin at the rows `start`. It leaves all other rows alone."""

    metric: Floats  # by row from the first cone on: eta at a head, and w1 on a tail

    def __init__(self, start: Ints) -> None:
        self._own, self._heads = slice(start[0], start[-1]), start[:-1] - start[0]
        self._cones = owners(start - start[0])
        self._is_tail = np.ones(len(self._cones), dtype=bool)
        self._is_tail[self._heads] = False
        self.metric, self._point = np.zeros((2, len(self._cones)))
        self._root = np.ones(len(self._heads))  # of the scaled point's determinant

    def _dot(self, a: Floats, b: Floats) -> Floats:
        """Of the tails."""
        return np.add.reduceat(a * b * self._is_tail, self._heads)

    def _joined(self, heads: Floats, tails: Floats) -> Floats:
        return np.where(self._is_tail, tails, heads[self._cones])

    def _product(self, x: Floats, x_shift: float, y: Floats, y_shift: float) -> Floats:
        a, b = x[self._own] + x_shift * self._point, y[self._own] + y_shift * self._point
        a0, b0 = a[self._heads], b[self._heads]
        return self._joined(a0 * b0 + self._dot(a, b), a0[self._cones] * b + b0[self._cones] * a)

    def _over_point(self, a: Floats) -> Floats:
        """The b with P o b = a."""
        point, p0 = self._point, self._point[self._heads]
        b0 = (p0 * a[self._heads] - self._dot(point, a)) / self._root**2
        return self._joined(b0, (a - b0[self._cones] * point) / p0[self._cones])

    def update(self, slack: Floats, duals: Floats) -> bool:
        pair, roots = [], []
        for vector in (slack[self._own], duals[self._own]):
            head, length = vector[self._heads], np.sqrt(self._dot(vector, vector))
            if not (head > length).all():
                return False
            roots.append(np.sqrt((head - length) * (head + length)))
            pair.append(vector / roots[-1][self._cones])
        (s, z), self._root = pair, np.sqrt(roots[0] * roots[1])
        s0, z0 = s[self._heads], z[self._heads]
        gamma = np.sqrt(np.maximum((1 + s0 * z0 + self._dot(s, z)) / 2, 1.0))
        self.metric[:] = self._joined(np.sqrt(roots[1] / roots[0]), (z - s) / (2 * gamma)[self._cones])
        tails = (gamma + z0)[self._cones] * s + (gamma + s0)[self._cones] * z
        self._point = (
            self._joined(gamma, tails / (s0 + z0 + 2 * gamma)[self._cones]) * self._root[self._cones]
        )
        return True

    def assign(self, metric: Floats) -> None:
        self.metric[:] = metric

    def scale(self, vector: Floats, out: Floats) -> None:
        """F x. F is symmetric, so this is also the way back."""
        x, w = vector[self._own], self.metric
        x0, w0, along = x[self._heads], np.sqrt(1 + self._dot(w, w)), self._dot(w, x)
        tails = x + (x0 + along / (1 + w0))[self._cones] * w
        out[self._own] = w[self._heads][self._cones] * self._joined(w0 * x0 + along, tails)

    def recentre(self, x: Floats, x_shift: float, y: Floats, y_shift: float, mu: float, out: Floats) -> None:
        product = self._product(x, x_shift, y, y_shift)
        length = np.sqrt(self._dot(product, product))
        high, low = (outlier_push(product[self._heads] + sign * length, mu) for sign in (1, -1))
        share = (high - low) / (2 * np.where(length > 0, length, 1.0))
        out[self._own] += self._over_point(self._joined((high + low) / 2, share[self._cones] * product))

    def corrector(self, x: Floats, x_shift: float, y: Floats, y_shift: float, mu: float, out: Floats) -> None:
        out[self._own] = self._over_point(mu * ~self._is_tail - self._product(x, x_shift, y, y_shift))

    def longest_step(self, x: Floats, shift: float, limit: float) -> float:
        """By the least eigenvalue of x in the frame in which P is the unit."""
        own, unit = x[self._own], self._point / self._root[self._cones]
        head = unit[self._heads] * own[self._heads] - self._dot(unit, own)
        tails = own - ((head + own[self._heads]) / (unit[self._heads] + 1))[self._cones] * unit
        rate = -float(np.min((head - np.sqrt(self._dot(tails, tails))) / self._root) + shift)
        return limit if rate * limit <= 1 else 1 / rate if rate > 0 else 0.0


class ConeSchur:
    """A' F'F A with F'F = eta**2 (2 w w' - J). The cones are the last groups of `cliques`."""

    def __init__(self, cliques: Cliques, start: Ints, pattern: Supernodes) -> None:
        self._parts, self._start = [], start - start[0]
        ends = cliques.start[-len(start) :]
        for (first_row, end_row), (begin, end) in zip(pairwise(start), pairwise(ends)):
            entry_start = cliques.entry_start[begin : end + 1]
            entries = slice(entry_start[0], entry_start[-1])
            columns = np.zeros((end - begin, end_row - first_row))
            members = owners(offsets(np.diff(entry_start)))
            columns[members, cliques.rows[entries] - first_row] = cliques.values[entries]
            later, earlier = (cliques.members[begin + k] for k in np.tril_indices(end - begin))
            self._parts.append((columns, pattern.positions(later, earlier)))

    def add(self, metric: Floats, out: Floats) -> None:
        """`metric` is that of `ConeScaling`."""
        for (columns, positions), (begin, end) in zip(self._parts, pairwise(self._start)):
            eta, w1, heads, tails = metric[begin], metric[begin + 1 : end], columns[:, 0], columns[:, 1:]
            along = np.sqrt(1 + w1 @ w1) * heads + tails @ w1
            square = 2 * np.outer(along, along) - np.outer(heads, heads) + tails @ tails.T
            out[positions] += eta**2 * square[np.tril_indices(len(heads))]
