"""The bound that a certificate proves. This is all that stands behind the word "optimal".

Add each constraint "k does not prefer l's item, even replying d[k, l, s] to its signal s" to
the revenue, with the multiplier m[k, l] >= 0. With R and truth as in `model.demand`, and

    in_l  = F_l + sum over k of m[k, l]
    rho_l = in_l - sum over j of m[l, j],

the most that l's experiment can contribute is

    term_l = in_l truth_l - sum over k of m[k, l] truth_k
             + sum over w of  max over s of
                   ( sum over k of m[k, l] R[k, w, d[k, l, s]]  -  in_l R[l, w, s] ),

and the most that his surplus can is max(0, -rho_l) truth_l. Call term_l / F_l his virtual value.
At most one buyer is informed, so the experiments together contribute no more than the expected
maximum of zero and the buyers' virtual values. With one buyer that is the sum of the terms.
"""

from typing import Any

import numpy as np

from infosell.model.certificate import Certificate
from infosell.model.demand import Demand
from infosell.model.menu import expected_best
from infosell.model.numbers import VALID, Array, leeway, sum_by

# What is added is raised, and what is subtracted lowered, by this share. Otherwise huge
# multipliers could hide a gap in the rounding of their differences.
ROUNDING = 1e-15


def bound(
    demand: Demand,
    certificate: Certificate,
    buyer_of: Array | None = None,
    gaps: Array | None = None,
) -> Any:
    """No menu or mechanism earns more. The certificate must have no `flaw`.

    Behind an oracle, `gaps` is the most that each type can gain from actions not listed.
    """
    count, truth = len(demand), demand.truth
    tempted, owners, multipliers = certificate.tempted, certificate.owners, certificate.multipliers
    slack = leeway(ROUNDING, truth)
    inflows = demand.weights + sum_by(owners, multipliers, count)
    outflows = sum_by(tempted, multipliers, count)
    terms = (
        inflows * (truth if gaps is None else truth + gaps) * (1 + slack)
        - sum_by(owners, multipliers * truth[tempted], count) * (1 - slack)
        + _best_garbling(demand, certificate, inflows, slack)
    )
    weighty = demand.weights > 0
    values = terms * weighty / np.where(weighty, demand.weights, 1)
    return (
        expected_best(values, demand.weights, buyer_of)
        + np.maximum(terms[~weighty], 0).sum()
        + np.maximum(outflows * (1 + slack) - inflows, 0) @ truth
    )


def _best_garbling(demand: Demand, certificate: Certificate, inflows: Array, slack: float) -> Array:
    """The last line of each term."""
    count, actions = len(demand), demand.action_count
    pairs = certificate.reply_pairs
    weights = certificate.multipliers[pairs] * certificate.reply_chances * (1 + slack)
    regrets = demand.by_action[certificate.tempted[pairs], certificate.reply_actions]
    cells = certificate.owners[pairs] * actions + certificate.reply_signals
    harm = sum_by(cells, regrets * weights[:, None], count * actions).reshape(count, actions, -1)
    excess = harm - inflows[:, None, None] * demand.by_action * (1 - slack)
    real = np.arange(actions) < demand.action_counts[:, None]
    return np.asarray(np.where(real[:, :, None], excess, excess[:, :1]).max(axis=1).sum(axis=1))


def flaw(demand: Demand, certificate: Certificate, buyer_of: Array | None = None) -> str | None:
    """Why the certificate proves nothing, if it is not well formed."""
    tempted, owners, pairs = certificate.tempted, certificate.owners, certificate.reply_pairs
    if (np.maximum(tempted, owners) >= len(demand)).any():
        return "it names a type that does not exist"
    if buyer_of is not None and (buyer_of[tempted] != buyer_of[owners]).any():
        return "it pairs types of different buyers"
    if (certificate.multipliers < 0).any() or (certificate.reply_chances < 0).any():
        return "it has a negative multiplier or chance"
    counts, actions = demand.action_counts, demand.action_count
    if (certificate.reply_actions >= counts[tempted[pairs]]).any() or (
        certificate.reply_signals >= counts[owners[pairs]]
    ).any():
        return "it names an action that does not exist"
    replies = pairs * actions + certificate.reply_signals
    totals = sum_by(replies, certificate.reply_chances, len(owners) * actions).reshape(-1, actions)
    if (np.abs(totals - 1) > leeway(VALID, totals))[
        np.arange(actions) < counts[owners, None]
    ].any():
        return "some signal has no reply, or one whose chances do not sum to 1"
    return None
