"""A continuum of types: a mixture of Dirichlet beliefs, with stakes drawn independently."""

from dataclasses import dataclass
from fractions import Fraction

from infosell.model.market import Problem


@dataclass(frozen=True)
class Component:
    weight: Fraction  # not normalised
    concentrations: tuple[Fraction, ...]  # one for each state, all positive


@dataclass(frozen=True, eq=False)
class Population:
    states: tuple[str, ...]
    problem: Problem
    components: tuple[Component, ...]
    stakes: tuple[Fraction, Fraction]  # uniform between the two; (1, 1) if not random
    points: int | None  # how many types to solve on
