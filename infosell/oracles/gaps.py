"""How much better than some known actions an oracle can do, and which to add so that it cannot.

The true best payoff is convex in the belief, and the known actions' best is linear between its
corners. So the gap between the two is largest at a corner, and queries there measure it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from infosell.model.numbers import Array, chunks
from infosell.oracles.book import ActionBook
from infosell.oracles.corners import corners
from infosell.watch import Watch

# The most actions that exploring may gather: the LP and the certificate grow with them.
MOST_ACTIONS = 2_000


class Measurement(NamedTuple):
    """At no belief does any action beat the best of `actions` by more than `gap`."""

    actions: tuple[int, ...]
    gap: float


def measure(book: ActionBook, actions: Sequence[int], watch: Watch) -> Measurement | None:
    """Query every corner of these actions' envelope; None if the corners are too many."""
    book.ask_states()
    beliefs = corners(book.regrets[list(actions)], watch)
    return None if beliefs is None else _measure_at(book, actions, beliefs, watch)


def explore(
    book: ActionBook, delta: float, watch: Watch, start: Sequence[int] = (), useful: float = np.inf
) -> Measurement | None:
    """Add actions to `start` until their gap is at most `delta`.

    If the corners become too many first, the last set whose corners were listed is measured,
    unless its gap is already known to be above `useful`.
    """
    actions = list(dict.fromkeys([*start, *book.ask_states()]))
    listed: tuple[list[int], Array] | None = None
    while len(actions) <= MOST_ACTIONS:
        beliefs = corners(book.regrets[actions], watch)
        if beliefs is None:
            break
        watch.report("finding actions", len(book))
        added = _cut_corners(book, actions, beliefs, delta, watch)
        if not added:
            return _measure_at(book, actions, beliefs, watch)
        listed, actions = (actions, beliefs), actions + added
    if listed is None or _known_gaps(book, *listed).max() > useful:
        return None
    return _measure_at(book, *listed, watch)


def _cut_corners(
    book: ActionBook, actions: list[int], beliefs: Array, delta: float, watch: Watch
) -> list[int]:
    """Actions that beat the envelope by over `delta` at some corner; at most as many again."""
    levels = envelope(book.regrets[actions], beliefs)
    slack = book.slack(beliefs, levels)
    targets = levels - np.maximum(delta, slack)
    # A corner that an added action cuts off is a corner no longer, and needs no query.
    standing = np.ones(len(beliefs), dtype=bool)
    added: list[int] = []
    for corner in np.lexsort((-levels, -_known_gaps(book, actions, beliefs))).tolist():
        if not standing[corner]:
            continue
        watch.check()
        belief = beliefs[corner]
        action = int((book.regrets @ belief).argmin())
        if book.regrets[action] @ belief >= targets[corner]:
            action = book.ask(belief)
        if book.regrets[action] @ belief < targets[corner]:
            added.append(action)
            standing &= beliefs @ book.regrets[action] >= levels - slack
            if len(added) >= len(actions):
                break
    return list(dict.fromkeys(added))


def _measure_at(
    book: ActionBook, actions: Sequence[int], beliefs: Array, watch: Watch
) -> Measurement:
    for belief in beliefs:
        watch.check()
        book.ask(belief)
    return Measurement(tuple(actions), float(_known_gaps(book, actions, beliefs).max()))


def _known_gaps(book: ActionBook, actions: Sequence[int], beliefs: Array) -> Array:
    """By how much all known actions beat these at each belief; zero if it is rounding error."""
    levels = envelope(book.regrets[list(actions)], beliefs)
    gaps = levels - envelope(book.regrets, beliefs)
    return np.where(gaps > book.slack(beliefs, levels), gaps, 0.0)


def envelope(regrets: Array, beliefs: Array) -> Array:
    """The least expected regret of these actions at each belief."""
    parts = chunks(len(beliefs), len(regrets))
    return np.concatenate([(beliefs[rows] @ regrets.T).min(axis=1) for rows in parts])
