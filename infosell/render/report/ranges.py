"""Two states: what is bought at each belief."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from infosell.model.numbers import Array
from infosell.render.report.scene import Panel, Scene

# Beliefs at which curves are worked out, beside the types' own. Ranges are right to this step.
STEPS = 2000


class Range(NamedTuple):
    low: float
    high: float
    item: int


def surplus_curves(scene: Scene, panel: Panel) -> tuple[Array, Array]:
    """Beliefs in the first state, and the gain less price of each item at each."""
    own = scene.priors[panel.types[:STEPS], 0]
    beliefs = np.union1d(np.linspace(0, 1, STEPS + 1), own)
    return beliefs, scene.surpluses_at(panel, np.c_[beliefs, 1 - beliefs], panel.middle)


def choice_ranges(scene: Scene, panel: Panel) -> list[Range]:
    """What is bought at each belief in the first state, from 0 to 1."""
    beliefs, surpluses = surplus_curves(scene, panel)
    choices = scene.preferences(surpluses).argmax(axis=1)
    starts = [0, *(np.flatnonzero(np.diff(choices)) + 1)]
    edges = [0, *((beliefs[start - 1] + beliefs[start]) / 2 for start in starts[1:]), 1]
    return [Range(*ends, choices[at]) for ends, at in zip(pairwise(edges), starts, strict=True)]
