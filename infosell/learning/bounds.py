"""How far frequencies may be from the distribution that they were drawn from.

Distances are total variation: the most by which the chances of any one event differ. Each bound
fails with probability at most `risk`, if the records are independent draws.
"""

import math
from collections.abc import Collection
from fractions import Fraction

# Bounds are rounded up to this, to be short and still true.
PRECISION = Fraction(1, 10_000)


def sampling_error(size: int, outcomes: int, risk: float) -> float:
    """For a known number of outcomes: Hoeffding's inequality on each of the proper events."""
    if outcomes < 2:
        return 0
    log_events = outcomes * math.log(2) + math.log1p(-(2.0 ** (1 - outcomes)))
    return math.sqrt((log_events - math.log(risk)) / (2 * size))


def open_sampling_error(counts: Collection[int], risk: float) -> float:
    """For outcomes of which any number may be unseen.

    The first term is at least twice the empirical Rademacher complexity of all events, and the
    second is the usual allowance for McDiarmid's inequality.
    """
    size = sum(counts)
    return sum(map(math.sqrt, counts)) / size + 3 * math.sqrt(math.log(2 / risk) / (2 * size))


def rounded_up(error: float | Fraction) -> Fraction:
    return min(Fraction(1), math.ceil(Fraction(error) / PRECISION) * PRECISION)
