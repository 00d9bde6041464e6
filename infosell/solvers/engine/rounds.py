"""The engine's loop: solve, look for rays, pairs and cuts, add them, and solve again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from infosell.lp.program import Program
from infosell.model.demand import Demand
from infosell.model.numbers import TIE, Array, leeway
from infosell.solvers.engine.master import Allocation, Cuts, Master, Pairs, Rays
from infosell.solvers.engine.pairs import PairSearch
from infosell.solvers.engine.rays import RaySearch, all_rays, search_rays
from infosell.watch import Watch

# A market whose rays can all be found from this many linear systems starts with them all,
# and so is usually solved in one round. That matters on CBC, where a round is a process.
FEW_SYSTEMS = 200
# Rounds of idleness before a row or ray is removed. It grows, so that removal cannot cycle.
PATIENCE = 3
ROUNDS_PER_PATIENCE = 15


@dataclass(frozen=True, eq=False)
class Round:
    """One iterate. It is optimal once nothing tempts anyone and no ray is missing."""

    allocation: Allocation
    search: RaySearch
    ceiling: Any  # an estimate of the bound that the search's certificate proves
    temptations: Array  # how much each type would gain by choosing freely

    @property
    def sound(self) -> bool:
        """Whether the allocation is IC."""
        return bool(self.temptations.max() <= leeway(TIE / 2, self.allocation.amounts))

    @property
    def gap(self) -> float:
        """An estimate of how far the menu that this round yields is from its bound."""
        tempted = self.allocation.demand.weights @ self.temptations
        return max(0.0, float(self.ceiling - self.allocation.revenue)) + float(tempted)


class Start(NamedTuple):
    """Rays and pairs that are expected to matter."""

    rays: Rays
    pairs: Pairs


def simplex_rounds(
    demand: Demand,
    buyer_of: Array,
    program: Program,
    watch: Watch,
    find_cuts: Callable[[Array], Cuts | None] = lambda chances: None,
    start: Start | None = None,
) -> Iterator[Round]:
    """Yield iterates until the LP is complete. The demand has a scale of 1 and no idle types."""
    pair_search = PairSearch(demand, buyer_of)
    master = Master(demand, program)
    rays, pairs = start or Start(_first_rays(demand), pair_search.neighbours(watch))
    for number in count():
        master.add_pairs(pairs)
        master.add_rays(rays)
        allocation, duals = master.solve(watch)
        search = search_rays(demand, duals, watch)
        pairs, regrets = pair_search.violated(allocation, master.pairs, watch)
        ceiling = allocation.revenue + search.shortfall
        yield Round(allocation, search, ceiling, regrets)
        rays, cuts = search.best_rays(master.rays), find_cuts(allocation.chances)
        if not len(rays.owners) and not len(pairs.owners) and cuts is None:
            return
        master.prune(PATIENCE + number // ROUNDS_PER_PATIENCE)
        if cuts is not None:
            master.add_cuts(cuts)


def _first_rays(demand: Demand) -> Rays:
    vectors = None if demand.exact else all_rays(demand, FEW_SYSTEMS)
    if vectors is None or len(vectors) * len(demand) > FEW_SYSTEMS:
        vectors = demand.regrets[:0, :, 0]
    owners = np.repeat(np.arange(len(demand)), len(vectors))
    return Rays(owners, np.tile(vectors, (len(demand), 1)))
