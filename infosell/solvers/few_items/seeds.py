"""Menus from which to start a search, made from the items of a long menu."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from infosell.model.demand import Demand
from infosell.model.menu import Menu, offer
from infosell.model.numbers import OPTIMAL, Array, identity
from infosell.pricing.ascent import best_addition

# A cheaper item often pays only if the others get dearer at the same time.
MARKUPS = (1.0, 1.15, 1.5)
# An even sample of this many of the long menu's items is tried as the next item.
MOST_CANDIDATES = 128


def led_by_truth(demand: Demand, experiments: Sequence[Array], prices: Array) -> Menu:
    """These items, dearest first, with the truth in place of the dearest."""
    order = np.argsort(-prices, kind="stable")
    truth = identity(demand.state_count, demand.regrets)
    return offer(demand, (truth, *(experiments[item] for item in order[1:])), prices[order])


class Seeds:
    """The long menu must have an item. It may have been made for other types than these."""

    def __init__(self, demand: Demand, experiments: Sequence[Array], prices: Array) -> None:
        self._demand, self._experiments, self._prices = demand, experiments, prices
        self._gains = demand.gains(experiments)

    def cut_to(self, size: int) -> Menu:
        """The long menu without the items that it misses least."""
        kept = self._ranking[:size]
        experiments = [self._experiments[item] for item in kept]
        return led_by_truth(self._demand, experiments, self._prices[kept])

    def extended(self, menu: Menu, markup: float = 1.0) -> Menu:
        """The menu with its prices marked up, and the item and price that then add most."""
        demand = self._demand
        menu = offer(demand, menu.experiments, menu.prices * markup)
        surpluses = (demand.gains(menu.experiments) - menu.prices).max(axis=1, initial=0)
        step = -(-len(self._prices) // MOST_CANDIDATES)
        willing = self._gains[:, ::step] - surpluses[:, None]
        candidate, price = best_addition(willing, demand.weights, menu.payments)
        experiments = (*menu.experiments, self._experiments[candidate * step])
        return led_by_truth(demand, experiments, np.append(menu.prices, price))

    def after(self, menu: Menu, size: int) -> list[Menu]:
        """Starts for a menu of `size` items, given a good shorter one."""
        return [self.cut_to(size), *(self.extended(menu, markup) for markup in MARKUPS)]

    @cached_property
    def _ranking(self) -> Array:
        return _last_to_go(self._gains, self._prices, self._demand.weights)


def _last_to_go(gains: Array, prices: Array, weights: Array) -> Array:
    """Remove the item whose loss costs least, again and again. The last one left comes first."""
    count = len(prices)
    # The slight discount breaks ties towards the dearer item. The last two options are nothing.
    surpluses = np.hstack([gains - prices * (1 - OPTIMAL), np.zeros((len(gains), 2))])
    paid, left = np.append(prices, [0, 0]), np.ones(count, dtype=bool)
    favourites = np.argsort(-surpluses, axis=1, kind="stable")[:, :2]
    removed = []
    for _ in range(count):
        first, second = favourites.T
        costs = np.bincount(first, weights * (paid[first] - paid[second]), count + 2)[:count]
        item = int(np.where(left, costs, np.inf).argmin())
        removed.append(item)
        left[item], surpluses[:, item] = False, -np.inf
        moved = np.flatnonzero((first == item) | (second == item))
        favourites[moved] = np.argsort(-surpluses[moved], axis=1, kind="stable")[:, :2]
    return np.array(removed[::-1])
