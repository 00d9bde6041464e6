"""The cut in prices that guarantees most: each price t becomes (1 - discount) t - rebate.

The discount takes most off the dearest items, and so keeps buyers from cheaper ones. The rebate
keeps them from buying nothing. If IC and IR fail by at most e, the rebate e and the discount h
keep (1 - h) revenue - e - e / h (Cai and Velegkas); that cut is always among those tried.
Withdrawing a cheap item often guarantees more than any cut does, so that is tried as well.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context

import numpy as np

from infosell.audit.guarantee import Doubt, Exposure, worst_revenue
from infosell.model.menu import Menu, offer
from infosell.model.numbers import NOISE, VALID, Array, rounded

# The guarantee is a saw-tooth in the discount. It is scanned at these, and then ever more closely
# around the best.
FIRST_DISCOUNTS = np.concatenate([[0], np.geomspace(1e-7, 0.01, 11), np.linspace(0.02, 0.98, 33)])
ZOOMS, ZOOM_POINTS = 4, 9
# Discounts and rebates are rounded up to this many digits, for a person to read.
CUT_DIGITS = 6
# The search looks at an even sample of the types if corners x types x items is more than this,
# but at no fewer than so many. The guarantee is always that of all types.
SEARCH_SIZE, FEWEST_SAMPLED = 100_000, 100
# The most rebates that are tried for one discount.
MOST_REBATES = 48
# From a menu this short, each item is withdrawn on trial. A longer one loses its cheapest.
SHORT_MENU = 8


@dataclass(frozen=True, eq=False)
class Cut:
    """The items that stay on sale, what comes off their prices, and the revenue guaranteed."""

    items: Array
    discount: float
    rebate: float
    revenue: float = 0.0

    def prices(self, menu: Menu) -> Array:
        return rounded((1 - self.discount) * menu.prices[self.items] - self.rebate)

    def experiments(self, menu: Menu) -> tuple[Array, ...]:
        return tuple(menu.experiments[item] for item in self.items)


def best_cut(doubt: Doubt, menu: Menu) -> Cut:
    """The menu's choices need not be IC. Of cuts that are as good, the least change is taken."""
    every = np.arange(len(menu.prices))
    cuts = [Cut(every, 0.0, 0.0)]
    if (menu.prices > 0).any() and doubt.demand.scale > 0:
        cuts += [*_Search(doubt, menu).cuts(), _lemma_cut(doubt, menu)]
    return _best((_proved(doubt, menu, cut) for cut in cuts), doubt.demand.tolerance(VALID))


def _best(cuts: Iterable[Cut], tolerance: float) -> Cut:
    listed = list(cuts)
    most = max(cut.revenue for cut in listed)
    return next(cut for cut in listed if cut.revenue >= most - tolerance)


def _proved(doubt: Doubt, menu: Menu, cut: Cut) -> Cut:
    """Without the items that would be given away, and with the guarantee that the audit finds."""
    cut = Cut(cut.items[cut.prices(menu) > 0], cut.discount, cut.rebate)
    revenue = doubt.guarantee(cut.experiments(menu), cut.prices(menu))
    return Cut(cut.items, cut.discount, cut.rebate, revenue)


def _lemma_cut(doubt: Doubt, menu: Menu) -> Cut:
    """The lemma's rebate, with the discount that makes its bound highest."""
    demand = doubt.demand
    best = offer(demand, menu.experiments, menu.prices)
    violation = float((_surpluses(doubt, best) - _surpluses(doubt, menu)).max())
    error = violation + 2 * doubt.regrets.max() * doubt.prior_error + 2 * demand.tolerance(VALID)
    discount = math.sqrt(error / max(menu.revenue(demand), error))
    return Cut(np.arange(len(menu.prices)), _rounded_up(discount), _rounded_up(error))


def _surpluses(doubt: Doubt, menu: Menu) -> Array:
    surpluses = np.zeros(len(menu.choices))
    for item, experiment in enumerate(menu.experiments):
        buyers = np.flatnonzero(menu.choices == item)
        surpluses[buyers] = doubt.demand.subset(buyers).gains([experiment])[:, 0]
    return np.asarray(surpluses - menu.payments)


def _rounded_up(number: float) -> float:
    return float(Context(CUT_DIGITS, ROUND_CEILING).create_decimal(f"{number:.12g}"))


class _Search:
    """Looks for good cuts on a sample of the types."""

    def __init__(self, doubt: Doubt, menu: Menu) -> None:
        self.doubt, self.prices = doubt, menu.prices
        size = max(FEWEST_SAMPLED, SEARCH_SIZE // (doubt.corner_count * len(menu.prices)))
        types, self.weights = _sample(doubt.demand.weights, menu.payments, size)
        self.exposure = doubt.exposure(menu.experiments, types)
        self.tolerance = doubt.demand.tolerance(VALID)

    def cuts(self) -> Iterator[Cut]:
        """The best with every item, the best of the dearest few, and the best one by one."""
        dearest = np.argsort(-self.prices, kind="stable")
        sizes = np.unique(np.geomspace(1, len(dearest), SHORT_MENU).round().astype(int))
        by_size = [self._cut(np.sort(dearest[:size])) for size in sizes[::-1]]
        yield by_size[0]
        best = _best(by_size, self.tolerance)
        yield best
        while 1 < len(best.items) <= SHORT_MENU:
            shorter = (self._cut(np.delete(best.items, place)) for place in range(len(best.items)))
            before, best = best, _best([best, *shorter], self.tolerance)
            if best is before:
                return
            yield best

    def _cut(self, items: Array) -> Cut:
        exposure = self.exposure.of_items(items)
        discounts = FIRST_DISCOUNTS if len(items) > 1 else np.zeros(1)
        return _zoomed(lambda h: self._with_rebate(exposure, items, h), discounts, self.tolerance)

    def _with_rebate(self, exposure: Exposure, items: Array, discount: float) -> Cut:
        """The best rebate is 0, or just makes some type sure to buy."""
        floors, leeway = exposure.floors((1 - discount) * self.prices[items])
        order = np.argsort(-floors, kind="stable")
        floors, needed, weights = floors[order], -leeway[order], self.weights[order]
        rebates = np.unique(np.append(needed[(needed > 0) & (needed < floors)], 0))
        while True:
            stride = -(-len(rebates) // MOST_REBATES)
            tried = rebates[::stride, None]
            paid, buying = np.maximum(floors - tried, 0), weights * (needed <= tried)
            revenues = worst_revenue(paid, buying, self.doubt.weight_error)
            best = int(revenues.argmax())
            if stride == 1:
                break
            rebates = rebates[max(0, best - 1) * stride : (best + 1) * stride]
        # The rebate must still be enough once the prices are rounded.
        rebate = rebates[best] and _rounded_up(rebates[best] + 10 * NOISE * self.prices.max())
        return Cut(items, discount, float(rebate), float(revenues[best]))


def _zoomed(cut_at: Callable[[float], Cut], discounts: Array, tolerance: float) -> Cut:
    cuts: dict[float, Cut] = {}
    for _ in range(ZOOMS + 1):
        cuts |= {h: cut_at(h) for h in map(_rounded_up, discounts) if h not in cuts}
        tried = sorted(cuts)
        best = _best(map(cuts.__getitem__, tried), tolerance)
        place = tried.index(best.discount)
        around = tried[max(0, place - 1) : place + 2]
        discounts = np.linspace(around[0], around[-1], ZOOM_POINTS + 2)
    return best


def _sample(weights: Array, paid: Array, size: int) -> tuple[Array, Array]:
    """At most `size` types, evenly spaced by weight in order of payment, and their new weights."""
    types = np.flatnonzero(weights > 0)
    if len(types) <= size:
        return types, weights[types]
    types = types[np.argsort(paid[types], kind="stable")]
    picks = np.searchsorted(np.cumsum(weights[types]), (np.arange(size) + 0.5) / size)
    places, counts = np.unique(picks, return_counts=True)
    return types[places], counts / size
