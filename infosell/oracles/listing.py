"""An oracle market as an explicit one, on the actions that queries have revealed so far."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Self, TypeAlias

import numpy as np

from infosell.model.market import BuyerType, Market, OracleMarket, Problem
from infosell.model.numbers import FEASIBLE, Array, Number
from infosell.oracles.book import ActionBook
from infosell.oracles.gaps import Measurement, envelope, explore, measure
from infosell.watch import Watch

# For one oracle: the beliefs that find its actions, and the actions whose gap was measured.
Record: TypeAlias = tuple[Sequence[Sequence[Number]], Sequence[int]]


class Listing:
    """A book of actions for each distinct oracle, in the order of the types.

    Every state and every prior is asked at once, so base payoffs and regrets are always true.
    Use it in a `with` block, which ends the oracles' child processes.
    """

    def __init__(self, market: OracleMarket, watch: Watch, records: Sequence[Record] = ()) -> None:
        self.source = market
        oracles = {id(buyer_type.problem): buyer_type.problem for buyer_type in market.types}
        place = {key: index for index, key in enumerate(oracles)}
        self.books = [ActionBook(oracle, len(market.states), watch) for oracle in oracles.values()]
        self.book_of = np.array([place[id(buyer_type.problem)] for buyer_type in market.types])
        priors = np.array([buyer_type.prior for buyer_type in market.types], dtype=float)
        self.priors = priors / priors.sum(axis=1, keepdims=True)
        self.stakes = np.array([buyer_type.stakes for buyer_type in market.types], dtype=float)
        self.measurements: list[Measurement | None] = [None] * len(self.books)
        self._recorded: list[list[int]] = []
        self._listed: tuple[list[int], Market] | None = None
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            for book, (beliefs, _) in zip(self.books, records, strict=False):
                self._recorded.append([book.ask(np.array(b, dtype=float)) for b in beliefs])
            for index, book in enumerate(self.books):
                for belief in self._first_beliefs(index):
                    book.ask(belief)
            on_failure.pop_all()

    @classmethod
    def replay(cls, market: OracleMarket, watch: Watch, records: Sequence[Record]) -> Self:
        """Ask the recorded beliefs again, and measure the gaps anew. Nothing stored is trusted.

        Raises ValueError, with the reason, if the records cannot belong to this market.
        """
        _check_records(market, records)
        with ExitStack() as on_failure:
            listing = cls(market, watch, records)
            on_failure.callback(listing.close)
            for index, (_, measured) in enumerate(records):
                listing._check_complete(index)
                actions = list(dict.fromkeys(listing._recorded[index][a] for a in measured))
                if actions:
                    listing.measurements[index] = measure(listing.books[index], actions, watch)
            on_failure.pop_all()
        return listing

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with ExitStack() as stack:
            for book in self.books:
                stack.callback(getattr(book.oracle, "close", lambda: None))

    @property
    def queries(self) -> int:
        return sum(book.queries for book in self.books)

    def market(self) -> Market:
        """The market on the actions known now. Later actions only ever get higher numbers."""
        sizes = [len(book) for book in self.books]
        if self._listed is None or self._listed[0] != sizes:
            self._listed = sizes, self._market_on([book.problem() for book in self.books])
        return self._listed[1]

    def recorded_market(self) -> Market:
        """After `replay`, the market on the recorded actions, which the certificate counts."""
        pairs = zip(self.books, self._recorded, strict=True)
        return self._market_on([book.problem(actions) for book, actions in pairs])

    def record(self) -> list[tuple[list[list[float]], list[int]]]:
        """What `replay` needs to find the same actions, and to measure the same gaps."""
        return [
            (list(book.beliefs), list(measured.actions) if measured else [])
            for book, measured in zip(self.books, self.measurements, strict=True)
        ]

    def gaps(self) -> Array | None:
        """The most that an unknown action could add for each type, in his own stakes."""
        gaps = [measured.gap for measured in self.measurements if measured]
        return np.array(gaps)[self.book_of] * self.stakes if len(gaps) == len(self.books) else None

    def measure(self, watch: Watch) -> None:
        """Measure the gaps of the actions known now, where their corners are few enough."""
        for index, book in enumerate(self.books):
            measured = measure(book, range(len(book)), watch)
            self.measurements[index] = measured or self.measurements[index]

    def explore(self, delta: float, useful: float = 0, watch: Watch | None = None) -> bool:
        """Find actions until no type's gap is above `delta`; False if corners are too many.

        A gap that is known to be above `useful` is not worth the queries that would measure it.
        `watch` may end the search early, between two queries.
        """
        for index, book in enumerate(self.books):
            stakes = float(self.stakes[self.book_of == index].max()) or np.finfo(float).eps
            before = self.measurements[index]
            if before and before.gap <= delta / stakes:
                continue
            start, ceiling = before or ((), np.inf)
            worthwhile = min(ceiling, useful / stakes)
            after = explore(book, delta / stakes, watch or book.watch, start, worthwhile)
            self.measurements[index] = after or before
            if after is None or after.gap > delta / stakes:
                return False
        return True

    def cover(self, experiments: Sequence[Array]) -> bool:
        """Ask each type's best reply to each signal, so that `market()` values them truly.

        True if some reply is better than any action known before.
        """
        if not len(experiments):
            return False
        signals = np.unique(np.hstack(experiments).astype(float).T, axis=0)
        known = [len(book) for book in self.books]
        learnt = False
        for prior, index in zip(self.priors, self.book_of, strict=True):
            measured = self.measurements[index]
            if measured is None or measured.gap > 0:
                joint = np.maximum(signals, 0) * prior
                joint = joint[joint.any(axis=1)]
                posteriors = joint / joint.sum(axis=1, keepdims=True)
                learnt |= _improves(self.books[index], posteriors, range(known[index]))
        return learnt

    def _first_beliefs(self, index: int) -> Array:
        return np.vstack([np.eye(len(self.source.states)), self.priors[self.book_of == index]])

    def _check_complete(self, index: int) -> None:
        """A bound is true only if the best action for each state and each prior is counted."""
        if _improves(self.books[index], self._first_beliefs(index), self._recorded[index]):
            raise ValueError("its actions leave out the best one for some state or prior")

    def _market_on(self, problems: Sequence[Problem]) -> Market:
        types = zip(self.source.types, self.book_of, strict=True)
        return Market(
            self.source.states,
            tuple(BuyerType(t.name, t.weight, t.prior, t.stakes, problems[i]) for t, i in types),
        )


def _improves(book: ActionBook, beliefs: Array, actions: Iterable[int]) -> bool:
    """Ask these beliefs. Is some answer better than all of the actions?"""
    if not len(beliefs):
        return False
    answers = [book.ask(belief) for belief in beliefs]
    levels = envelope(book.regrets[list(actions)], beliefs)
    leads = levels - np.einsum("qw,qw->q", beliefs, book.regrets[answers])
    return bool((leads > book.slack(beliefs, levels)).any())


def _check_records(market: OracleMarket, records: Sequence[Record]) -> None:
    oracles = len({id(buyer_type.problem) for buyer_type in market.types})
    if len(records) != oracles:
        raise ValueError(f"it lists actions for {len(records)} oracles, not {oracles}")
    for beliefs, measured in records:
        if not beliefs:
            raise ValueError("it lists no actions for an oracle")
        if not all(0 <= action < len(beliefs) for action in measured):
            raise ValueError(f"it measures an action that is not among its {len(beliefs)}")
        for belief in beliefs:
            chances = len(belief) == len(market.states) and all(0 <= c <= 1 for c in belief)
            if not chances or abs(sum(map(float, belief)) - 1) > FEASIBLE:
                raise ValueError(
                    f"one of its beliefs is not a distribution over {len(market.states)} states"
                )
