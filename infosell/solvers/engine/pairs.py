"""Finds the pairs of types worth adding. No array here grows with the square of the types."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from infosell.model.demand import Demand
from infosell.model.market import buyer_slices
from infosell.model.numbers import FEASIBLE, Array, chunks, leeway
from infosell.solvers.engine.master import Allocation, Pairs
from infosell.watch import Watch

# A buyer with no more types than this starts with all his pairs.
FEW_TYPES = 10
# Otherwise each item starts with its nearest types who value the truth more, and less.
KEENER_NEIGHBOURS = 6
COOLER_NEIGHBOURS = 2
PAIRS_PER_ITEM = 3
# Temptations below this share of an item's worst are left for later rounds.
WORTH_ADDING = 0.1
# Keeps the distance between equal types from being zero.
NEAR = 1e-12


class Temptations(NamedTuple):
    pairs: Pairs
    regrets: Array  # (types,), how much better off each type would be with another's item


class PairSearch:
    """Prefers near types: their rows usually imply those of the far ones."""

    def __init__(self, demand: Demand, buyer_of: Array) -> None:
        self._demand = demand
        self._buyers = [(types, demand.subset(types)) for types in buyer_slices(buyer_of)]
        # Capped at a few times the scale, so that a ruinous action does not set all distances.
        self._places = np.minimum(demand.regrets.astype(float), 4).reshape(len(demand), -1)
        self._lengths = np.square(self._places).sum(axis=1)

    def neighbours(self, watch: Watch) -> Pairs:
        """The pairs to start from."""
        found, truth = [], self._demand.truth
        for types, _, items in self._blocks():
            watch.check()
            nearness = 1 / self._distances(items, types)
            if types.stop - types.start <= FEW_TYPES:
                found.append(_best(nearness, FEW_TYPES, types, items))
                continue
            keener = truth[types] >= truth[items, None]
            found.append(_best(nearness * keener, KEENER_NEIGHBOURS, types, items))
            found.append(_best(nearness * ~keener, COOLER_NEIGHBOURS, types, items))
        return _joined(found)

    def violated(self, allocation: Allocation, known: Pairs, watch: Watch) -> Temptations:
        """For each item, the type it tempts most and a few near ones that it tempts."""
        found, regrets = [], np.zeros(len(self._demand))
        for types, demand, items in self._blocks():
            watch.check()
            excess = _excess(allocation, demand, types, items)
            regrets[types] = np.maximum(regrets[types], excess.max(axis=0).astype(float))
            here = (known.owners >= items.start) & (known.owners < items.stop)
            excess[known.owners[here] - items.start, known.tempted[here] - types.start] = 0
            worst = excess.max(axis=1, keepdims=True)
            violated = excess > leeway(FEASIBLE, excess)
            if not violated.any():
                continue
            share = (excess / np.where(worst > 0, worst, 1)).astype(float, copy=False)
            scores = share * (violated & (share > WORTH_ADDING)) / self._distances(items, types)
            scores[np.arange(len(scores)), share.argmax(axis=1)] *= 1 / NEAR
            found.append(_best(scores, PAIRS_PER_ITEM, types, items))
        return Temptations(_joined(found), regrets)

    def _blocks(self) -> Iterator[tuple[slice, Demand, slice]]:
        """A buyer's types, with a run of his items."""
        for types, demand in self._buyers:
            for run in chunks(len(demand), len(demand), 1 << 17):
                yield types, demand, slice(types.start + run.start, types.start + run.stop)

    def _distances(self, items: slice, types: slice) -> Array:
        """Squared distances, infinite from a type to himself."""
        squares = self._lengths[items, None] + self._lengths[types]
        squares -= 2 * self._places[items] @ self._places[types].T
        squares = np.maximum(squares, NEAR)
        own = np.arange(items.start, items.stop)
        squares[own - items.start, own - types.start] = np.inf
        return np.asarray(squares)


def _excess(allocation: Allocation, demand: Demand, types: slice, items: slice) -> Array:
    """(items, types): a type's surplus from the item, less that from his own."""
    excess = (demand.truth - allocation.surpluses[types]) - allocation.prices[items, None]
    owners, vectors = allocation.garbling
    rays = slice(*np.searchsorted(owners, [items.start, items.stop]))
    garbled, starts = np.unique(owners[rays], return_index=True)
    excess[garbled - items.start] -= demand.losses(vectors[rays].T, starts).T
    return np.asarray(excess)


def _best(scores: Array, count: int, types: slice, items: slice) -> Pairs:
    """The types with the highest positive scores for each item."""
    count = min(count, scores.shape[1])
    top = np.sort(np.argpartition(-scores, count - 1, axis=1)[:, :count], axis=1)
    item, rank = np.nonzero(np.take_along_axis(scores, top, axis=1) > 0)
    return Pairs(types.start + top[item, rank], items.start + item)


def _joined(found: list[Pairs]) -> Pairs:
    none = Pairs(np.zeros(0, dtype=int), np.zeros(0, dtype=int))
    return Pairs(*map(np.concatenate, zip(none, *found, strict=True)))
