"""The Nesterov-Todd scaling of nonnegative rows and PSD blocks, and the work done in its coordinates."""

import numpy as np

from ....support.arrays import Floats, Ints, offsets, triangle

# Step lengths come from the grid limit * 2 ** (-k / STEPS_PER_HALVING), k < STEP_COUNT, or are zero.
# On a grid the answer does not depend on the order in which the blocks are tried.
STEPS_PER_HALVING = 512
STEP_COUNT = 32 * STEPS_PER_HALVING
# Products of slack and dual within this factor of mu are central enough (Gondzio).
CENTRAL_SPREAD = 10.0


class _Stack:
    """The blocks of one side."""

    def __init__(self, side: int, first_rows: Ints, first_entries: Ints) -> None:
        i, j = np.indices((side, side))
        self.rows = first_rows[:, None, None] + triangle(np.maximum(i, j)) + np.minimum(i, j)
        self.entries = first_entries[:, None, None] + i * side + j
        self.identity = np.eye(side)
        self.weights = 2 - self.identity
        self.factor = np.zeros(self.rows.shape)
        self.point = np.ones((len(first_rows), side, 1))

    def shifted(self, vector: Floats, shift: float) -> Floats:
        return vector[self.rows] + shift * self.point * self.identity


class Scaling:
    """A matrix F for each block with F S F' = P and F' P F = Z, where the scaled point P is diagonal.

    Vectors have a conic program's rows. The duals, and what `unscale` gives, count each entry off a diagonal
    twice, so that their plain dot product with a slack is the inner product. Results are zero on equalities.
    A result may overwrite an argument.
    """

    metric: Floats  # F'F on the blocks, and z / s on the nonnegative rows

    def __init__(
        self, equalities: int, nonnegatives: int, sides: Ints, threads: int, metric: Floats | None = None
    ) -> None:
        """`metric` may be lent. Only `update` and `assign` write to it, and not on the equalities."""
        self._linear = slice(equalities, equalities + nonnegatives)
        rows, entries = self._linear.stop + offsets(triangle(sides)), offsets(sides**2)
        self._stacks = [_Stack(n, rows[:-1][sides == n], entries[:-1][sides == n]) for n in np.unique(sides)]
        self._ratio = self._point = np.ones(nonnegatives)
        self.metric = np.zeros(rows[-1]) if metric is None else metric[: rows[-1]]

    def update(self, slack: Floats, duals: Floats) -> bool:
        """Scale at this pair. False if it is not inside the cones."""
        s, z = slack[self._linear], duals[self._linear]
        if not (np.all(s > 0) and np.all(z > 0)):
            return False
        self._ratio, self._point = np.sqrt(z / s), np.sqrt(z * s)
        for stack in self._stacks:
            try:
                slack_root = np.linalg.cholesky(slack[stack.rows])
                dual_root = np.linalg.cholesky(duals[stack.rows] / stack.weights)
                _, values, vectors = np.linalg.svd(slack_root.mT @ dual_root)
            except np.linalg.LinAlgError:
                return False
            stack.point = values[:, :, None]
            stack.factor = vectors @ dual_root.mT / np.sqrt(stack.point)
        self._set_metric()
        return True

    def assign(self, ratios: Floats, factors: Floats) -> None:
        """Take sqrt(z / s) and each block's F, row by row, as given. P is then unknown."""
        self._ratio = ratios.copy()
        for stack in self._stacks:
            stack.factor = factors[stack.entries]
        self._set_metric()

    def _set_metric(self) -> None:
        self.metric[self._linear] = self._ratio**2
        for stack in self._stacks:
            self.metric[stack.rows] = stack.factor.mT @ stack.factor

    def scale(self, vector: Floats, out: Floats) -> None:
        """F X F'."""
        out[: self._linear.start] = 0
        out[self._linear] = self._ratio * vector[self._linear]
        for stack in self._stacks:
            out[stack.rows] = stack.factor @ vector[stack.rows] @ stack.factor.mT

    def unscale(self, vector: Floats, out: Floats) -> None:
        """F' X F."""
        out[: self._linear.start] = 0
        out[self._linear] = self._ratio * vector[self._linear]
        for stack in self._stacks:
            out[stack.rows] = stack.factor.mT @ vector[stack.rows] @ stack.factor * stack.weights

    def weigh(self, vector: Floats, out: Floats) -> None:
        """F'F X F'F."""
        self.scale(vector, out)
        self.unscale(out, out)

    def recentre(self, x: Floats, x_shift: float, y: Floats, y_shift: float, mu: float, out: Floats) -> None:
        """Add the T for which P o T moves the eigenvalues of (X + x_shift P) o (Y + y_shift P) near mu."""
        linear, point = self._linear, self._point
        out[linear] += outlier_push((x[linear] + x_shift * point) * (y[linear] + y_shift * point), mu) / point
        for stack in self._stacks:
            product = stack.shifted(x, x_shift) @ stack.shifted(y, y_shift)
            values, vectors = np.linalg.eigh(np.nan_to_num(product + product.mT) / 2)
            push = (vectors * outlier_push(values, mu)[:, None, :]) @ vectors.mT
            out[stack.rows] += 2 * push / (stack.point + stack.point.mT)

    def corrector(self, x: Floats, x_shift: float, y: Floats, y_shift: float, mu: float, out: Floats) -> None:
        """Solve P o OUT = mu I - (X + x_shift P) o (Y + y_shift P), where A o B = (AB + BA) / 2."""
        linear, point = self._linear, self._point
        out[: linear.start] = 0
        out[linear] = (mu - (x[linear] + x_shift * point) * (y[linear] + y_shift * point)) / point
        for stack in self._stacks:
            half = mu * stack.identity - stack.shifted(x, x_shift) @ stack.shifted(y, y_shift)
            out[stack.rows] = (half + half.mT) / (stack.point + stack.point.mT)

    def longest_step(self, x: Floats, shift: float, limit: float) -> float:
        """The longest step t on the grid for which P + t (X + shift P) is inside the cones."""
        least = np.min(x[self._linear] / self._point, initial=np.inf)
        if not np.isfinite(x).all():
            return 0.0
        for stack in self._stacks:
            relative = x[stack.rows] / np.sqrt(stack.point * stack.point.mT)
            least = min(least, np.linalg.eigvalsh(relative).min())
        overshoot = -(least + shift) * limit
        index = 0 if overshoot < 1 else np.floor(np.log2(overshoot) * STEPS_PER_HALVING) + 1
        return float(limit * 2 ** (-index / STEPS_PER_HALVING)) if index < STEP_COUNT else 0.0


def outlier_push(products: Floats, mu: float) -> Floats:
    """The way to the central range. A large product does little harm, so it is pushed only so far."""
    most = CENTRAL_SPREAD * mu
    return np.maximum(np.clip(products, mu / CENTRAL_SPREAD, most) - products, -most)
