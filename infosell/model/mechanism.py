"""Mechanisms for competing buyers. Types are numbered one buyer after another."""

from dataclasses import dataclass

import numpy as np

from infosell.model.menu import Menu, weight_listed_before
from infosell.model.numbers import Array, filled


@dataclass(frozen=True, eq=False)
class Mechanism:
    """A lottery over priority orders, and each type's offer.

    An order is drawn; the first listed type that was reported wins, and gets his experiment.
    """

    probabilities: Array  # (orders,)
    orders: tuple[Array, ...]  # each a list of types
    chances: Array  # (types,), the promised chance of winning
    prices: Array  # (types,), the expected payment
    experiments: tuple[Array, ...]  # one for each type

    def menu(self, types: slice) -> Menu:
        """One buyer's offers as he sees them: items with one more signal, "you lost"."""
        # Rounding can lift a chance above 1, and a ruinous action would gain from what is left.
        experiments = tuple(
            np.hstack([x * chance, filled((len(x), 1), 1, x) - min(chance, 1)])
            for x, chance in zip(self.experiments[types], self.chances[types], strict=True)
        )
        return Menu(experiments, self.prices[types], np.arange(len(experiments)))


def order_chances(order: Array, weights: Array, buyer_of: Array) -> Array:
    """Each type's chance of winning under one order: that no rival is listed before him."""
    chances = filled(len(weights), 0, weights)
    if not len(order):
        return chances
    listed = weights[order]
    free = np.maximum(1 - weight_listed_before(listed, buyer_of[order]), 0)
    left = np.maximum(free - listed, 0)
    # A buyer whose weight is all listed is sure to be present. His factor of zero is
    # counted apart, so that it can be left out for his own later types.
    free_factor, left_factor = np.where(free > 0, free, 1), np.where(left > 0, left, 1)
    steps = np.concatenate([filled(1, 1, weights), (left_factor / free_factor)[:-1]])
    exhausts = (free > 0) & (left <= 0)
    sure_rivals = np.cumsum(exhausts) - exhausts - (free <= 0)
    chances[order] = np.cumprod(steps) / free_factor * (sure_rivals <= 0)
    return chances


def lottery_chances(
    probabilities: Array, orders: tuple[Array, ...], weights: Array, buyer_of: Array
) -> Array:
    chances = filled(len(weights), 0, weights)
    for probability, order in zip(probabilities, orders, strict=True):
        chances += probability * order_chances(order, weights, buyer_of)
    return chances
