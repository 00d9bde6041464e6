"""What a solver is asked for, and what it hands back."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal, TypeVar

import numpy as np

from infosell.errors import InputError, SolverError, require_range
from infosell.lp.program import Backend
from infosell.model.certificate import Certificate
from infosell.model.demand import Demand
from infosell.model.mechanism import Mechanism
from infosell.model.menu import Menu
from infosell.model.numbers import Array

# `auto` gives CBC the programs whose textbook form has at most this many rows. Beyond it,
# the process that CBC needs for each round costs more than the whole solve does on HiGHS.
SMALL_PROGRAM = 1_000


@dataclass(frozen=True)
class Settings:
    """The options of `solve`. None means the solver's own default."""

    backend: Literal["auto", "cbc", "highs"] = "auto"
    method: str | None = None
    epsilon: float | None = None
    exact: bool = False
    max_items: int | None = None
    grid_step: float | None = None

    def __post_init__(self) -> None:
        """Refuse what no instance could accept."""
        if self.backend not in ("auto", "cbc", "highs"):
            raise InputError(f"there is no back end {self.backend!r}; use auto, cbc or highs")
        require_range("--epsilon", self.epsilon, 0)
        require_range("--max-items", self.max_items, 1)
        if self.grid_step is not None and not 0 < self.grid_step <= 1:
            raise InputError(f"--grid-step is {self.grid_step:g}; it must be above 0 and at most 1")
        if self.exact and (self.epsilon or self.max_items is not None):
            raise InputError("--exact asks for the optimum; leave out --epsilon and --max-items")

    def backends(self, demand: Demand) -> tuple[Backend, ...]:
        """The back ends to try, in order."""
        if self.backend != "auto":
            return (self.backend,)
        small = (len(demand) * demand.action_count) ** 2 <= SMALL_PROGRAM
        return ("cbc", "highs") if small else ("highs",)


@dataclass(frozen=True, eq=False)
class Effort:
    """A bound, its proof, and how they were found. The audit decides what they are worth."""

    certificate: Certificate
    bound: Any
    stopped: bool  # by the time limit
    method: str
    backend: str


@dataclass(frozen=True, eq=False)
class Outcome(Effort):
    menu: Menu


@dataclass(frozen=True, eq=False)
class MechanismOutcome(Effort):
    mechanism: Mechanism


E = TypeVar("E", bound=Effort)


def until_certified(
    attempt: Callable[[str, Backend], E],
    method: str,
    backends: tuple[Backend, ...],
    certified: Callable[[E], bool],
) -> E:
    """Move on to the next back end when one fails, or when its answer falls short of the bound.

    The textbook LP has the payoffs among its coefficients, so ruinous ones can defeat it on any
    back end. Then the lazy method, whose coefficients are at most 1, has the last try.
    """
    log = logging.getLogger("infosell")
    ways = [(method, backend) for backend in backends]
    if method != "lazy":
        ways.append(("lazy", backends[-1]))
    for way, following in pairwise(ways):
        step = "HiGHS" if following[0] == method else "--method lazy"
        try:
            effort = attempt(*way)
        except SolverError as error:
            log.warning("%s. Going on with %s.", error, step)
            continue
        if effort.stopped or certified(effort):
            return effort
        if following[0] != method:
            log.warning("the textbook LP lost too many digits. Going on with %s.", step)
    return attempt(*ways[-1])


@dataclass(frozen=True, eq=False)
class Draft:
    """An LP's answer, before the finish. Experiments have a signal for each of the actions."""

    experiments: Array  # (types, states, actions)
    prices: Array  # (types,)


@dataclass(frozen=True, eq=False)
class Core:
    """The part of a market that an LP sees, and the way back from it.

    Types who weigh nothing or would pay nothing are left out: they choose afterwards.
    Payoffs are in units of the scale.
    """

    demand: Demand
    types: Array
    unit: Any

    @classmethod
    def of(cls, whole: Demand) -> "Core | None":
        """None where nobody would pay for information."""
        types = np.flatnonzero((whole.weights > 0) & (whole.truth > 0))
        if not len(types):
            return None
        part = whole.subset(types)
        return cls(part.in_units_of(part.scale), types, part.scale)

    def whole_certificate(self, certificate: Certificate) -> Certificate:
        return certificate.tidied(self.demand.action_counts).renumbered(self.types)
