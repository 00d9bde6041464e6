"""The solver for one buyer whose actions are behind an oracle.

Each round gathers actions, solves the market on those, and asks the oracle how every type would
read every item, so that the menu is IC and IR among all actions. The bound is the listed
market's, plus what the measured gaps allow to actions that are not listed.
"""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np

from infosell.audit.certificate import bound
from infosell.errors import InputError, TimeLimitError
from infosell.model.certificate import Certificate
from infosell.model.demand import Demand
from infosell.model.menu import Menu, full_surplus, posted_menu
from infosell.model.numbers import OPTIMAL, Array, matches
from infosell.oracles.listing import Listing
from infosell.pricing.settle import DISCOUNTS, settle
from infosell.solvers import grid
from infosell.solvers.explicit import solve_explicit
from infosell.solvers.finish import better_menu
from infosell.solvers.outcome import Outcome, Settings
from infosell.watch import Watch

# The gap allowed when none is asked for, as a share of the scale.
DEFAULT_EPSILON = 1e-3
# The share of the allowed gap that goes to unknown actions at first, and the share for the LP.
GAP_SHARE = 0.25
# Rounds on one set of gathered actions, each adding the replies to the last menu.
ROUNDS_PER_GATHERING = 3
# The same, once no more can be gathered and those replies are the only source of actions.
LAST_ROUNDS = 12
# Those rounds also end when the listed market has this many (type, state, action) cells.
LAST_CELLS = 150_000
# With a deadline, the share of the remaining time that a step leaves for the steps after it.
GATHERING_RESERVE, SOLVING_RESERVE = 0.5, 0.25


def solve_oracle(listing: Listing, settings: Settings, watch: Watch) -> Outcome:
    """The menu and the certificate both refer to `listing.market()` as this leaves it."""
    search = _Search(listing, settings, watch)
    source = _Grid(search) if settings.method == "grid" else _Corners(search)
    try:
        refinable = True
        while refinable and not search.done:
            try:
                refinable = source.gather(_leaving(watch, GATHERING_RESERVE))
            except TimeLimitError:
                refinable, search.stopped = False, True
            search.improve(ROUNDS_PER_GATHERING if refinable else LAST_ROUNDS)
    except TimeLimitError:
        search.stopped = True
    if settings.epsilon is not None and not search.done and not search.stopped:
        logging.getLogger("infosell").warning(
            "the proved gap is %.3g, above --epsilon: %s", search.gap, source.obstacle
        )
    return search.outcome()


def _leaving(watch: Watch, share: float) -> Watch:
    return watch.sooner(share * max(watch.remaining, 0)) if watch.deadline < math.inf else watch


class _Search:
    """The best menu whose every signal the oracle has answered, and the best certificate."""

    def __init__(self, listing: Listing, settings: Settings, watch: Watch) -> None:
        self.listing, self.settings, self.watch = listing, settings, watch
        demand = self.demand
        default = DEFAULT_EPSILON * float(demand.scale)
        self.epsilon = default if settings.epsilon is None else settings.epsilon
        self.allowed = max(self.epsilon, demand.tolerance(OPTIMAL))
        self.menu = posted_menu(demand)
        self.backend: str = settings.backends(demand)[0]
        self.stopped = False
        self.rounds = 0
        # The certificate, and how many actions each type had when it was made.
        self._proof = Certificate.empty(demand.weights), demand.action_counts

    @property
    def demand(self) -> Demand:
        return self.listing.market().demand

    @property
    def gap(self) -> float:
        return float(self._proved(*self._proof)[1] - self.menu.revenue(self.demand))

    @property
    def done(self) -> bool:
        return self.gap <= self.allowed

    def outcome(self) -> Outcome:
        certificate, proved = self._proved(*self._proof)
        method, stopped = self.settings.method or "adaptive", self.stopped and not self.done
        return Outcome(certificate, proved, stopped, method, self.backend, self.menu)

    def improve(self, rounds: int) -> None:
        """Solve and ask in turn, until the replies to the menu hold no new action."""
        for _ in range(rounds):
            listed, menu = self.listing.market(), self._solve()
            if self.done:
                return
            self._offer(menu)
            self.rounds += 1
            self.watch.report("asking the oracle", self.rounds, self.gap)
            if self.done or self.listing.market() is listed:
                return
            if self.demand.regrets.size > LAST_CELLS:
                break
        if self.listing.gaps() is not None:
            self._solve()  # for a certificate that knows the latest actions

    def _solve(self) -> Menu:
        """The best menu on the listed actions. Its certificate is kept if it is the best yet."""
        demand, gaps = self.demand, self.listing.gaps()
        complete = gaps is not None and not gaps.any()
        epsilon = self.settings.epsilon and GAP_SHARE * self.settings.epsilon
        watch = self.watch if complete else _leaving(self.watch, SOLVING_RESERVE)
        watch.check()
        found = solve_explicit(demand, replace(self.settings, method=None, epsilon=epsilon), watch)
        self.backend, self.stopped = found.backend, self.stopped or found.stopped
        proof = found.certificate, demand.action_counts
        if self._proved(*proof)[1] <= self._proved(*self._proof)[1]:
            self._proof = proof
        return found.menu

    def _offer(self, menu: Menu) -> None:
        if self.listing.cover(menu.experiments):
            # The truth can always be sold at the top price, and has been asked about already.
            truth = np.eye(self.demand.state_count)
            prices = np.append(menu.prices.max(), menu.prices)
            menu = settle(self.demand, (truth, *menu.experiments), prices, DISCOUNTS)
        self.menu = better_menu(self.demand, self.menu, menu)

    def _proved(self, certificate: Certificate, counts: Array) -> tuple[Certificate, Any]:
        """The certificate for today's actions and its bound; or the full surplus, if lower."""
        demand, gaps = self.demand, self.listing.gaps()
        if gaps is not None:
            certificate = _extended(certificate, counts, demand)
            proved = bound(demand, certificate, gaps=gaps)
            if proved < full_surplus(demand):
                return certificate, proved
        return Certificate.empty(demand.weights), full_surplus(demand)


def _extended(certificate: Certificate, counts: Array, demand: Demand) -> Certificate:
    """With replies to the signals of later actions: those of the old action most like each."""
    width = demand.action_count
    owners = certificate.owners[certificate.reply_pairs]
    entries, signals = [np.arange(len(owners))], [certificate.reply_signals]
    for owner in np.unique(owners[demand.action_counts[owners] > counts[owners]]):
        old, new = np.split(demand.by_action[owner, : demand.action_counts[owner]], [counts[owner]])
        alike = np.array([np.maximum(old - regrets, 0).sum(axis=1).argmin() for regrets in new])
        own = np.flatnonzero(owners == owner)
        later, copied = matches(certificate.reply_signals[own], alike, width)
        entries.append(own[copied])
        signals.append(counts[owner] + later)
    entry, signal = np.concatenate(entries), np.concatenate(signals)
    order = np.lexsort((signal, certificate.reply_pairs[entry]))
    return replace(
        certificate,
        reply_pairs=certificate.reply_pairs[entry[order]],
        reply_signals=signal[order],
        reply_actions=certificate.reply_actions[entry[order]],
        reply_chances=certificate.reply_chances[entry[order]],
    )


class _Corners:
    """Gathers actions at the corners of their envelope, to an ever smaller gap."""

    obstacle = "the actions have too many corners to query them all; fewer states would help"

    def __init__(self, search: _Search) -> None:
        if search.settings.grid_step is not None:
            raise InputError("--grid-step sets the step of a grid; add --method grid")
        self._search = search
        self._delta: float | None = None

    def gather(self, watch: Watch) -> bool:
        """False if gathering again could find nothing more."""
        search, listing = self._search, self._search.listing
        gaps = listing.gaps()
        if self._delta is None or gaps is None:
            self._delta = GAP_SHARE * search.epsilon
        else:
            self._delta = min(self._delta, gaps.max()) * search.allowed / search.gap / 2
        reached = listing.explore(self._delta, search.gap, watch)
        gaps = listing.gaps()
        return reached and gaps is not None and bool(gaps.any())


class _Grid:
    """Gathers actions on a grid. Unless the user set its step, each grid halves the last one's."""

    obstacle = "the grid is too coarse; lower --grid-step, or use --method adaptive"

    def __init__(self, search: _Search) -> None:
        step = search.settings.grid_step
        self._listing, self._fixed = search.listing, step is not None
        self._parts = grid.divisions(grid.DEFAULT_STEP if step is None else step)
        grid.check_grid(self._listing, self._parts)

    def gather(self, watch: Watch) -> bool:
        """False if gathering again could find nothing more."""
        grid.ask_grid(self._listing, self._parts, watch)
        self._listing.measure(watch)
        self._parts *= 2
        gaps = self._listing.gaps()
        fits = grid.grid_size(self._listing, self._parts) <= grid.MOST_POSTERIORS
        return not self._fixed and fits and gaps is not None and bool(gaps.any())
