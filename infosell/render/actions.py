"""An oracle's actions, shortened for a table so that different ones still look different."""

from collections import Counter
from collections.abc import Iterable, Sequence

from infosell.oracles.shortest_path import ARROW
from infosell.render.tables import label

# A longer action is shortened. With a type and a signal beside it, this fills 80 columns.
LONGEST_ACTION = 48
# The most stops that a shortened route names between its ends.
MOST_LANDMARKS = 3
GAP = " ... "


def short_actions(actions: Iterable[str]) -> dict[str, str]:
    """A route keeps its ends and the stops that tell it from the others; the rest, their start.

    Any that still look alike are numbered.
    """
    stops = {name: frozenset(name.split(ARROW)) for name in actions}
    short = {}
    for name in stops:
        if len(name) <= LONGEST_ACTION:
            short[name] = name
        elif ARROW in name:
            short[name] = _outline(name.split(ARROW), [stops[x] for x in stops if x != name])
        else:
            short[name] = name[: LONGEST_ACTION - len(GAP)].rsplit(" ", 1)[0] + GAP.rstrip()
    repeats, seen = Counter(short.values()), Counter[str]()
    for name, shown in short.items():
        if repeats[shown] > 1:
            seen[shown] += 1
            short[name] = f"{shown} (#{seen[shown]})"
    return short


def _outline(route: Sequence[str], others: Sequence[frozenset[str]]) -> str:
    """Each further landmark is the one that the fewest look-alikes pass."""
    kept = {0, len(route) - 1}
    for _ in range(MOST_LANDMARKS):
        alike = [other for other in others if all(route[place] in other for place in kept)]
        passing = [sum(stop in other for other in alike) for stop in route]
        if min(passing) == len(alike):
            break
        kept.add(passing.index(min(passing)))
    return GAP.join(label(route[place]) for place in sorted(kept))
