"""How far frequencies may be from the distribution that they were drawn from.

Distances are total variation: the most by which the chances of any one event differ. Each bound
fails with probability at most `risk`, if the records are independent draws.
"""

import math
from fractions import Fraction

# Bounds are rounded up to this, to be short and still true.
PRECISION = Fraction(1, 10_000)


def sampling_error(size: int, outcomes: int, risk: float) -> float:
    """For a known number of outcomes: Hoeffding's inequality on each of the proper events."""
    if outcomes < 2:
        return 0
    log_events = outcomes * math.log(2) + math.log1p(-(2.0 ** (1 - outcomes)))
    return math.sqrt((log_events - math.log(risk)) / (2 * size))


def open_sampling_error(size: int, seen: int, risk: float) -> float:
    """For outcomes of which `seen` were observed, and any number more may exist.

    The event that is most overrepresented is a set of seen outcomes, so `seen` bits name it, in
    the order of first appearance. For fixed bits, each draw but a first appearance falls into the
    part of that set that is known by then, whose chance is at most the set's. Azuma's inequality
    bounds the excess, and strings of k bits share 1 / (k (k + 1)) of the risk.
    """
    log_events = seen * math.log(2) + math.log(seen * (seen + 1))
    return seen / size + math.sqrt((log_events - math.log(risk)) / (2 * size))


def rounded_up(error: float | Fraction) -> Fraction:
    return min(Fraction(1), math.ceil(Fraction(error) / PRECISION) * PRECISION)
