"""Equal types of one buyer are solved as one. Apart, they would leave the LP with no interior."""

from dataclasses import dataclass, replace

import numpy as np

from infosell.model.certificate import Certificate
from infosell.model.demand import Demand
from infosell.model.numbers import TIE, Array, filled, matches, sum_by
from infosell.solvers.outcome import Core

# Types count as equal when no item's worth to them can differ by this, so that they choose alike.
ALIKE = TIE / 4


@dataclass(frozen=True, eq=False)
class MergedCore(Core):
    """`types` are the heaviest of each set of twins, who stand for the rest."""

    members: Array  # every type of the core before merging
    groups: Array  # for each member, the merged type that he belongs to
    shares: Array  # and his share of its weight

    def whole_certificate(self, certificate: Certificate) -> Certificate:
        """Twins share each pair that their item is in, and are tempted by the heaviest's item.

        That passes all their inflow on to him, who alone is tempted by the items of others.
        """
        merged = certificate.tidied(self.demand.action_counts)
        old, member = matches(self.groups, merged.owners, len(self.types))
        pair, reply = matches(merged.reply_pairs, old, len(merged.owners))
        inflows = self.demand.weights + sum_by(merged.owners, merged.multipliers, len(self.types))
        lighter = np.flatnonzero(self.members != self.types[self.groups])
        groups = self.groups[lighter]
        twin, signal = np.nonzero(
            np.arange(self.demand.action_count) < self.demand.action_counts[groups, None]
        )
        return Certificate(
            np.append(self.types[merged.tempted[old]], self.members[lighter]),
            np.append(self.members[member], self.types[groups]),
            np.append(
                merged.multipliers[old] * self.shares[member],
                inflows[groups] * self.shares[lighter],
            ),
            np.append(pair, len(old) + twin),
            np.append(merged.reply_signals[reply], signal),
            np.append(merged.reply_actions[reply], signal),
            np.append(merged.reply_chances[reply], filled(len(twin), 1, inflows)),
        )


def merge_twins(core: Core) -> Core:
    demand = core.demand
    heaviest = _heaviest_twins(demand)
    kept, groups = np.unique(heaviest, return_inverse=True)
    if len(kept) == len(demand):
        return core
    weights = sum_by(groups, demand.weights, len(kept))
    return MergedCore(
        replace(demand.subset(kept), weights=weights),
        core.types[kept],
        core.unit,
        core.types,
        groups,
        demand.weights / weights[groups],
    )


def _heaviest_twins(demand: Demand) -> Array:
    flat, key = demand.regrets.reshape(len(demand), -1), tuple if demand.exact else bytes
    if not demand.exact:
        flat = np.round(flat * (demand.state_count / ALIKE))
    firsts: dict[object, int] = {}
    heaviest = np.empty(len(demand), dtype=int)
    for k in np.argsort(-demand.weights, kind="stable").tolist():
        heaviest[k] = firsts.setdefault((demand.action_counts[k], key(flat[k])), k)
    return heaviest
