"""Improves the prices of a menu one item at a time, letting types change their minds."""

from collections.abc import Sequence

import numpy as np

from infosell.model.demand import Demand
from infosell.model.numbers import Array

# Starting a little low keeps types who are nearly indifferent with the dearer items.
DISCOUNT = 0.003
# Later sweeps add next to nothing.
SWEEPS = 3


def best_addition(willing: Array, weights: Array, paid: Array) -> tuple[int, float]:
    """The candidate item and the price that add most revenue.

    Type k moves to candidate c at any price up to willing[k, c], and stops paying paid[k].
    """
    order = np.argsort(-willing, axis=0, kind="stable")
    prices = np.maximum(np.take_along_axis(willing, order, axis=0), 0)
    added = prices * weights[order].cumsum(axis=0) - (weights * paid)[order].cumsum(axis=0)
    added[:-1][prices[:-1] == prices[1:]] = -np.inf  # equally willing types move together
    last_buyer, candidate = np.unravel_index(added.argmax(), added.shape)
    return int(candidate), float(prices[last_buyer, candidate])


def ascended(demand: Demand, experiments: Sequence[Array], prices: Array) -> Array:
    """Each price in turn becomes the best one, given the others. Useless items are priced out."""
    nothing, each = np.zeros(len(demand)), np.arange(len(demand))
    gains = np.vstack([demand.gains(experiments).T, nothing])
    prices = np.append(prices * (1 - DISCOUNT), 0)
    surpluses = gains - prices[:, None]
    choices = surpluses.argmax(axis=0)
    for item in np.tile(np.argsort(-prices[:-1], kind="stable"), SWEEPS):
        surpluses[item] = -np.inf
        buyers = np.flatnonzero(choices == item)
        choices[buyers] = surpluses[:, buyers].argmax(axis=0)
        willing, paid = gains[item] - surpluses[choices, each], prices[choices]
        # A price below what all the willing types pay now could only lose.
        near = np.flatnonzero(willing > paid.min(where=willing > paid, initial=np.inf))
        price = np.inf
        if len(near):
            price = best_addition(willing[near, None], demand.weights[near], paid[near])[1]
        moving = np.flatnonzero(willing >= price)
        if demand.weights[moving] @ (price - paid[moving]) > 0:
            prices[item], choices[moving] = price, item
        else:
            prices[item] = 2 * demand.scale
        surpluses[item] = gains[item] - prices[item]
    return np.asarray(prices[:-1])
