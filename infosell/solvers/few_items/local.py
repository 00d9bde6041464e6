"""A local search for a good menu of a given size, for listed types."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from infosell.lp.backends import open_program
from infosell.lp.program import Backend
from infosell.model.demand import Demand
from infosell.model.menu import NOTHING, Menu
from infosell.model.numbers import OPTIMAL, Array
from infosell.solvers.few_items.assignment import best_items
from infosell.solvers.few_items.moves import Plan, reassignments, splits
from infosell.solvers.few_items.seeds import Seeds
from infosell.solvers.few_items.smoothing import tuned
from infosell.solvers.few_items.tidy import reply_profiles, tidied
from infosell.watch import Watch

# Beyond this size an item adds little, and the search takes one start and moves no type.
THOROUGH_SIZE = 6
TEMPERATURES = (0.03, 0.01, 0.003)
# For each size: how many splits are tried, how many starts are then improved by the LP, how many
# times each, and how many times one type is moved.
MOST_SPLITS = 24
FINALISTS = 3
MOST_CLIMBS = 4
MOST_MOVES = 30
# The LP may use this many signals for an item, besides those that the item has.
NEW_SIGNALS = 24
# A signal's neighbours have this much more or less of one state, as a share of its largest chance.
NUDGES = (0.02, -0.02, 0.3, -0.3)


class LocalSearch:
    """The demand has a scale of 1 and no idle types, and `long` is its unrestricted menu."""

    def __init__(self, demand: Demand, long: Menu, backend: Backend, watch: Watch) -> None:
        self._demand, self._long, self._backend, self._watch = demand, long, backend, watch
        self.seeds = Seeds(demand, long.experiments, long.prices)

    def menus(self, shorter: Menu, size: int) -> Iterator[Menu]:
        """Better and better valid menus of at most `size` items, as they are found."""
        thorough = size <= THOROUGH_SIZE
        best, starts = shorter, {}
        for start in self._starts(shorter, size) if thorough else self._plain_starts(shorter, size):
            starts[start.choices.tobytes()] = start
            if self._beats(start, best):
                yield (best := start)
        ranked = sorted(starts.values(), key=lambda menu: -menu.revenue(self._demand))
        for start in ranked[: FINALISTS if thorough else 1]:
            if self._beats(menu := self._climb(start), best):
                yield (best := menu)
        if thorough:
            yield from self._moved(best)

    def _plain_starts(self, shorter: Menu, size: int) -> Iterator[Menu]:
        for seed in self.seeds.cut_to(size), self.seeds.extended(shorter):
            yield tidied(self._demand, seed.experiments, seed.prices)

    def _starts(self, shorter: Menu, size: int) -> Iterator[Menu]:
        for seed in self.seeds.after(shorter, size):
            for menu in seed, tuned(self._demand, seed, TEMPERATURES, self._watch):
                yield self._redesigned(Plan.of(menu))
        plans = {plan.choices.tobytes(): plan for plan in splits(self._demand, shorter, self._long)}
        step = 1 + len(plans) // (MOST_SPLITS + 1)
        yield from map(self._redesigned, islice(plans.values(), 0, None, step))

    def _moved(self, best: Menu) -> Iterator[Menu]:
        plans = reassignments(self._demand, best)
        for _ in range(MOST_MOVES):
            if (plan := next(plans, None)) is None:
                return
            if self._beats(menu := self._redesigned(plan), best):
                yield (best := self._climb(menu))
                plans = reassignments(self._demand, best)

    def _beats(self, menu: Menu, other: Menu) -> bool:
        return bool(menu.revenue(self._demand) > other.revenue(self._demand) + OPTIMAL / 10)

    def _climb(self, menu: Menu) -> Menu:
        """New items change who buys what and how he replies, which may allow better items."""
        for _ in range(MOST_CLIMBS):
            better = self._redesigned(Plan.of(menu))
            if not self._beats(better, menu):
                break
            menu = better
        return menu

    def _redesigned(self, plan: Plan) -> Menu:
        """The menu that the LP makes of a plan."""
        patterns = [
            self._patterns(experiment, plan.choices == item)
            for item, experiment in enumerate(plan.experiments[1:], start=1)
        ]
        program = open_program(self._backend)
        experiments, prices = best_items(self._demand, plan.choices, patterns, program, self._watch)
        return tidied(self._demand, experiments, prices)

    def _patterns(self, experiment: Array, buyers: Array) -> Array:
        """Its own signals, the revealing ones, those of its buyers' long items, and neighbours."""
        states = len(experiment)
        theirs = np.setdiff1d(self._long.choices[buyers], NOTHING)
        borrowed = np.hstack([np.ones((states, 1)), *(self._long.experiments[j] for j in theirs)])
        kinds = [np.eye(states), borrowed, _neighbours(experiment), _neighbours(borrowed)]
        chosen, readers = experiment, self._demand.subset(buyers)
        for signals in kinds:
            room = experiment.shape[1] + NEW_SIGNALS - chosen.shape[1]
            step = 1 + signals.shape[1] // (4 * NEW_SIGNALS)
            pool = np.hstack([chosen, signals[:, ::step]])
            firsts = np.unique(reply_profiles(readers, pool)[1], return_index=True)[1]
            new = firsts[firsts >= chosen.shape[1]]
            new = new[:: 1 + len(new) // (room // 2 + 1)]
            chosen = np.hstack([chosen, pool[:, new[: max(room, 0)]]])
        return chosen


def _neighbours(signals: Array) -> Array:
    states = len(signals)
    shapes = signals / np.maximum(signals.max(axis=0), OPTIMAL)
    nudges = np.kron(NUDGES, np.eye(states))
    return np.maximum(shapes[:, :, None] + nudges[:, None], 0).reshape(states, -1)
