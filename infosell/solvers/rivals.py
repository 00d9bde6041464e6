"""The solver for competing buyers: the reduced form, then a lottery that delivers it.

A draft's experiments have rows that sum to their type's chance of winning.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from infosell.audit.certificate import bound
from infosell.errors import TimeLimitError
from infosell.lp.backends import open_program
from infosell.lp.program import Backend, entries
from infosell.model.certificate import Certificate
from infosell.model.demand import Demand
from infosell.model.mechanism import Mechanism, lottery_chances
from infosell.model.menu import chances_of_any
from infosell.model.numbers import FEASIBLE, OPTIMAL, TIE, Array, filled, leeway
from infosell.solvers.border import BorderCuts, border_order
from infosell.solvers.engine.master import Cuts
from infosell.solvers.engine.rounds import Round, simplex_rounds
from infosell.solvers.lottery import decompose
from infosell.solvers.offers import finish_mechanism, informative_chances, posted_mechanism
from infosell.solvers.outcome import Core, Draft, MechanismOutcome, Settings, until_certified
from infosell.solvers.textbook import solve_textbook
from infosell.watch import Watch


def solve_rivals(
    demand: Demand, buyer_of: Array, settings: Settings, watch: Watch
) -> MechanismOutcome:
    """The optimal mechanism, or the best found within `epsilon` or by the deadline."""
    allowed = max(settings.epsilon or 0, demand.tolerance(OPTIMAL))
    empty = Certificate.empty(demand.weights)

    def attempt(backend: Backend) -> MechanismOutcome:
        start = MechanismOutcome(
            empty,
            bound(demand, empty, buyer_of),
            False,
            settings.method or "lazy",
            backend,
            posted_mechanism(demand, buyer_of),
        )
        core = Core.of(demand)
        if core is None:
            return start
        return _Attempt(demand, buyer_of, core, backend, watch, start).solve(settings.epsilon)

    return until_certified(
        attempt,
        settings.backends(demand),
        lambda outcome: outcome.bound - demand.weights @ outcome.mechanism.prices <= allowed,
    )


@dataclass
class _Attempt:
    """One solve on one back end, and the best outcome so far."""

    demand: Demand
    buyer_of: Array
    core: Core
    backend: Backend
    watch: Watch
    best: MechanismOutcome

    def solve(self, epsilon: float | None) -> MechanismOutcome:
        try:
            if self.best.method == "full":
                program = open_program(self.backend, exact=self.demand.exact, once=True)
                draft, certificate = solve_textbook(
                    self.core.demand, self._core_buyers, program, self.watch
                )
                self._offer_certificate(certificate)
                self._offer_draft(draft)
            else:
                self._solve_lazily(epsilon)
        except TimeLimitError:
            return replace(self.best, stopped=True)
        return self.best

    @property
    def _core_buyers(self) -> Array:
        return self.buyer_of[self.core.types]

    def _rounds(self, find_cuts: Callable[[Array], Cuts | None]) -> Iterator[Round]:
        program = open_program(self.backend, exact=self.demand.exact)
        return simplex_rounds(self.core.demand, self._core_buyers, program, self.watch, find_cuts)

    def _solve_lazily(self, epsilon: float | None) -> None:
        rounds = self._rounds(BorderCuts(self.core.demand.weights, self._core_buyers))
        lowest: Round | None = None
        sound: Round | None = None  # the latest iterate that tempts nobody
        try:
            for number, latest in enumerate(rounds, start=1):
                if lowest is None or latest.ceiling <= lowest.ceiling:
                    lowest = latest
                if latest.sound:
                    sound = latest
                lost = (1 - self._deliverable_share(latest.allocation.chances)) * latest.ceiling
                gap = (latest.gap_to(latest) + float(lost)) * float(self.core.unit)
                self.watch.report("solving", number, gap)
                if epsilon and gap <= epsilon and sound is latest:
                    self._offer_rounds(sound, lowest)
                    if self.best.bound - self._revenue(self.best.mechanism) <= epsilon:
                        return
        except TimeLimitError:
            self._offer_rounds(sound, lowest)
            raise
        self._offer_rounds(latest, latest)

    def _offer_rounds(self, primal: Round | None, dual: Round | None) -> None:
        if dual is not None:
            self._offer_certificate(dual.search.certificate())
        if primal is not None:
            self._offer_draft(_draft(primal))

    def _offer_certificate(self, certificate: Certificate) -> None:
        certificate = self.core.whole_certificate(certificate)
        proved = bound(self.demand, certificate, self.buyer_of)
        if proved < self.best.bound:
            self.best = replace(self.best, certificate=certificate, bound=proved)

    def _offer_draft(self, draft: Draft) -> None:
        """The draft must be IC. If it promises too much, all of it is scaled down."""
        core, weights = self.core, self.core.demand.weights
        share = self._deliverable_share(informative_chances(core.demand, draft))
        if share < 1 - leeway(FEASIBLE, weights):
            draft = Draft(draft.experiments * share, draft.prices * share)
        chances = informative_chances(core.demand, draft)
        probabilities, orders = decompose(chances, weights, self._core_buyers)
        delivered = lottery_chances(probabilities, orders, weights, self._core_buyers)
        if (chances - delivered).max() > leeway(TIE, weights):
            draft = self._solve_within(delivered)
        mechanism = finish_mechanism(self.demand, self.buyer_of, core, draft, probabilities, orders)
        lead = self._revenue(mechanism) - self._revenue(self.best.mechanism)
        if lead >= -self.demand.tolerance(FEASIBLE):
            self.best = replace(self.best, mechanism=mechanism)

    def _solve_within(self, chances: Array) -> Draft:
        """The best offers under fixed chances. Types of tiny weight can slip past Border's rows."""
        types = np.arange(len(chances))
        caps = iter([Cuts(chances, entries((types, types, filled(len(types), 1, chances))))])
        *_, last = self._rounds(lambda _: next(caps, None))
        return _draft(last)

    def _deliverable_share(self, chances: Array) -> Any:
        """The largest factor, up to 1, by which the chances can be scaled and delivered."""
        weights, buyers = self.core.demand.weights, self._core_buyers
        order = border_order(chances, weights, buyers)
        promised = np.cumsum((weights * chances)[order])
        limits = chances_of_any(weights, buyers, order)
        overdrawn = promised > limits + leeway(FEASIBLE / 10, weights)
        return (limits[overdrawn] / promised[overdrawn]).min(initial=1)

    def _revenue(self, mechanism: Mechanism) -> Any:
        return self.demand.weights @ mechanism.prices


def _draft(iterate: Round) -> Draft:
    allocation = iterate.allocation
    return Draft(allocation.recommendations(with_empty_rays=False), allocation.prices)
