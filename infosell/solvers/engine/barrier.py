"""Interior-point steps on the engine's LP that use its shape: a small block for each type.

The LP is: maximise c.x subject to A x + w = b, with x and w at least 0. Its dual has the row
prices y and the reduced costs -z. Type l has R amounts a[l] and N rows, and row n reads

    M[l, n] . a[l]  +  s[l] - s[tempted[l, n]]  +  w[l, n]  =  b[l, n].

A row that is not a pair names l himself. The blocks meet only in the surpluses s, so a Newton
step costs T small inverses and one sparse system of size T.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from infosell.model.numbers import Array

# A step goes this share of the way to the boundary.
DAMPING = 0.9
CORRECTORS = 5
# Steps are short, and Mehrotra's rule would then do little but centre.
MOST_CENTRING = 0.7
# Diagonals are raised by this share, so that rows which repeat each other can be factorised.
RIDGE = 1e-13


class Point(NamedTuple):
    """x and z are (T, 1 + R), with the surplus first. w and y are (T, N)."""

    x: Array
    w: Array
    y: Array
    z: Array

    @property
    def complementarity(self) -> float:
        """The mean of the products x z and w y, which are zero at an optimum."""
        x, w, y, z = self
        return float(np.vdot(x, z) + np.vdot(w, y)) / (x.size + w.size)

    def toward(self, step: "Point", damping: float) -> tuple["Point", float]:
        """As much of the primal step and of the dual one as keeps every number positive."""
        falls = [float((-move / now).max()) for now, move in zip(self, step, strict=True)]
        primal, dual = damping / max(damping, *falls[:2]), damping / max(damping, *falls[2:])
        x, w, y, z = self
        moved = x + primal * step.x, w + primal * step.w, y + dual * step.y, z + dual * step.z
        return Point(*moved), min(primal, dual)


@dataclass(frozen=True, eq=False)
class Blocks:
    costs: Array  # (T, 1 + R)
    matrix: Array  # (T, N, R)
    tempted: Array  # (T, N)
    limits: Array  # (T, N)

    def slacks(self, x: Array) -> Array:
        return np.asarray(self.limits - _times(self.matrix, x[:, 1:]) - self._leads(x[:, 0]))

    def reduced_costs(self, y: Array) -> Array:
        return np.asarray(self.costs - np.column_stack([self._balances(y), self._charges(y)]))

    def step(self, point: Point, target: float) -> tuple[Point, float]:
        """Mehrotra's predictor and corrector, aimed no lower than the complementarity `target`.

        Returns the new point, and the share of the whole step that was taken.
        """
        x, w, y, z = point
        newton = self._newton(point)
        guess = newton(target - x * z, target - w * y)
        reached, share = point.toward(guess, 1)
        now = point.complementarity
        aim = max(target, now * min(MOST_CENTRING, (reached.complementarity / now) ** 3))
        by_column = aim - x * z - share * guess.x * guess.z
        by_row = aim - w * y - share * guess.w * guess.y
        step = newton(by_column, by_row)
        best = point.toward(step, DAMPING)
        # A few products block most steps. Gondzio's correctors lift those of a longer step.
        for _ in range(CORRECTORS if best[1] < DAMPING else 0):
            share = min(1, 2 * best[1] + 0.1)
            level = now + share * (aim - now)
            by_column += _centring((x + share * step.x) * (z + share * step.z), level)
            by_row += _centring((w + share * step.w) * (y + share * step.y), level)
            step = newton(by_column, by_row)
            best = max(best, point.toward(step, DAMPING), key=lambda moved: moved[1])
        return best

    def _newton(self, point: Point) -> Callable[[Array, Array], Point]:
        """Solves for the step that makes the point feasible and changes x z and w y as given."""
        x, w, y, z = point
        primal, dual = self.slacks(x) - w, self.reduced_costs(y) + z
        ease = (x / z)[:, 1:]
        local = (self.matrix * ease[:, None]) @ self.matrix.swapaxes(1, 2)
        diagonal = np.einsum("tnn->tn", local)
        diagonal += RIDGE * diagonal + w / y
        inverses = np.linalg.inv(local)
        factors = self._factorise(inverses, z[:, 0] / x[:, 0])

        def newton(by_column: Array, by_row: Array) -> Point:
            pull = dual + by_column / x
            push = _times(self.matrix, ease * pull[:, 1:]) - primal + by_row / y
            surpluses = factors.solve(pull[:, 0] - self._balances(_times(inverses, push)))
            dy = _times(inverses, push + self._leads(surpluses))
            dx = np.column_stack([surpluses, ease * (pull[:, 1:] - self._charges(dy))])
            return Point(dx, (by_row - w * dy) / y, dy, (by_column - z * dx) / x)

        return newton

    def _factorise(self, inverses: Array, diagonal: Array) -> Any:
        """The system for the surpluses, once every block is eliminated. It is positive definite."""
        cells, starts, places, leads = self._pairs
        blocks = sparse.csr_array((inverses.take(cells), places, starts))
        system = leads.T.tocsr() @ (blocks @ leads)
        system += sparse.diags_array(diagonal + RIDGE * system.diagonal())
        return splu(system.T, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array, Any]:
        """Where two pairs meet in a block, as a sparse pattern; and the matrix of `_leads`."""
        is_pair = self.tempted != np.arange(len(self.tempted))[:, None]
        numbers = np.cumsum(is_pair).reshape(is_pair.shape) - 1
        meeting = is_pair[:, :, None] & is_pair[:, None]
        starts = np.append(0, np.cumsum(meeting.sum(axis=2)[is_pair]))
        places = np.broadcast_to(numbers[:, None], meeting.shape)[meeting]
        ends = np.column_stack([np.nonzero(is_pair)[0], self.tempted[is_pair]])
        signs = np.tile([1.0, -1.0], len(ends))
        leads = sparse.csr_array((signs, ends.ravel(), np.arange(0, ends.size + 1, 2)))
        return np.flatnonzero(meeting), starts, places, leads

    def _charges(self, y: Array) -> Array:
        return _times(self.matrix.swapaxes(1, 2), y)

    def _leads(self, surpluses: Array) -> Array:
        return np.asarray(surpluses[:, None] - surpluses[self.tempted])

    def _balances(self, y: Array) -> Array:
        """The transpose of `_leads`."""
        return np.asarray(y.sum(axis=1) - np.bincount(self.tempted.ravel(), y.ravel(), len(y)))


def _centring(products: Array, level: float) -> Array:
    """The change that brings each product near the level."""
    return np.asarray(np.maximum(np.clip(products, level / 3, 5 * level) - products, -5 * level))


def _times(matrices: Array, vectors: Array) -> Array:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])
