"""The finish for the menus of a search."""

from collections.abc import Sequence

import numpy as np

from infosell.model.demand import Demand
from infosell.model.experiments import merged, normalised
from infosell.model.menu import Menu, posted_menu
from infosell.model.numbers import Array, sum_by
from infosell.pricing.settle import settle
from infosell.solvers.few_items.seeds import led_by_truth

# An LP's errors can leave a buyer just short of his item. The least of these that helps is used.
DISCOUNTS = (0.0, 1e-7, 1e-5)


def tidied(demand: Demand, experiments: Sequence[Array], prices: Array) -> Menu:
    """IC and IR at the highest prices, with no unsold item and no signal that is not needed."""
    clean = [normalised(experiment[None], demand)[0] for experiment in experiments]
    menu = settle(demand, [x[:, x.any(axis=0)] for x in clean], prices, DISCOUNTS)
    if not len(menu.prices):
        return posted_menu(demand)
    pooled = [
        merged(_pooled(demand.subset(menu.choices == item), experiment))
        for item, experiment in enumerate(menu.experiments)
    ]
    menu = led_by_truth(demand, pooled, menu.prices)
    return settle(demand, menu.experiments, menu.prices)


def reply_profiles(buyers: Demand, signals: Array) -> tuple[Array, Array]:
    """The distinct (profiles, buyers) best replies to (W, n) signals, and each signal's profile."""
    replies = (buyers.by_action @ signals).argmin(axis=1).T
    numbers: dict[bytes, int] = {}
    groups = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in replies])
    return replies[np.unique(groups, return_index=True)[1]], groups


def _pooled(buyers: Demand, experiment: Array) -> Array:
    """Add up the signals that all buyers answer alike: they lose nothing, and nobody gains."""
    profiles, groups = reply_profiles(buyers, experiment)
    return sum_by(groups, experiment.T, len(profiles)).T
