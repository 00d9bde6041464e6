"""The incentive constraints that bind, and a picture of them.

The certificate says which constraints hold the revenue down, and how much. Its multipliers are
used only if the audit accepts its proof, and only where the type really is indifferent.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from infosell.audit.findings import Case
from infosell.model.market import Rivals, buyer_slices
from infosell.model.mechanism import Mechanism
from infosell.model.menu import NOTHING, Menu
from infosell.model.numbers import FEASIBLE, OPTIMAL, chunks
from infosell.render.report.canvas import FAINT, GREY, INK, SMALL, WIDTH, Drawing, new_figure
from infosell.render.report.fonts import short
from infosell.render.report.scene import COLOURS

MOST_DRAWN = 10
ROW_INCHES = 0.34


class Tie(NamedTuple):
    """A type who would as soon have another offer: an item, or a fellow type's terms."""

    type: int
    holds: int
    tempted_by: int
    multiplier: float | None


def binding_ties(case: Case) -> list[Tie]:
    """The weightiest first. Without a proof, each type's first tie with a cheaper offer."""
    if not case.audit.types:
        return []
    record, solution = case.saved.record, case.solution
    holds = solution.choices if isinstance(solution, Menu) else np.arange(len(case.demand))
    multipliers: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for pair in record.certificate.pairs if case.audit.optimal and record.certificate else ():
        multipliers[pair.type][int(holds[pair.item_of])] += float(pair.multiplier)
    ties = []
    for index, offers in _indifferences(case):
        held = int(holds[index])
        others = [offer for offer in offers if offer not in (held, NOTHING)]
        if case.audit.optimal:
            weights = multipliers[index]
            ties += [Tie(index, held, o, weights[o]) for o in others if weights[o] > FEASIBLE]
        else:
            paid = case.audit.types[index].price
            ties += [Tie(index, held, o, None) for o in others if solution.prices[o] < paid][:1]
    return sorted(ties, key=lambda tie: -(tie.multiplier or float(case.demand.weights[tie.type])))


def _indifferences(case: Case) -> Iterator[tuple[int, list[int]]]:
    """Each type, with the offers that leave him what his own does."""
    solution, market = case.solution, case.saved.instance.market
    if isinstance(solution, Mechanism):
        assert isinstance(market, Rivals)
        menus = [(types, solution.menu(types)) for types in buyer_slices(market.buyer_of)]
    else:
        menus = [(slice(0, len(case.demand)), solution)]
    kept = np.array([float(standing.surplus) for standing in case.audit.types])
    for types, menu in menus:
        demand = case.demand.subset(types)
        for rows in chunks(len(demand), len(menu.prices)):
            surpluses = (demand.subset(rows).gains(menu.experiments) - menu.prices).astype(float)
            tied = np.abs(surpluses - kept[types][rows, None]) <= OPTIMAL * float(case.demand.scale)
            for index, row in enumerate(tied, types.start + rows.start):
                yield index, (types.start + np.flatnonzero(row)).tolist()


def ties_figure(ties: list[Tie], types: list[str], offers: list[str]) -> Drawing:
    """Types on the left and offers on the right. The last offer is nothing."""
    drawn = ties[:MOST_DRAWN]
    left = sorted({(tie.holds % len(offers), tie.type) for tie in drawn})
    right = sorted({offer % len(offers) for tie in drawn for offer in (tie.holds, tie.tempted_by)})
    rows = max(len(left), len(right))
    figure = new_figure(ROW_INCHES * rows, 0.45 * WIDTH)
    axes = figure.add_subplot(xlim=(0, 1), ylim=(rows - 0.5, -0.5))
    axes.set_axis_off()
    type_row = _column(axes, 0, {index: types[index] for _, index in left}, rows)
    offer_row = _column(axes, 1, {offer: offers[offer] for offer in right}, rows)
    for held, index in left:
        axes.plot([0, 1], [type_row[index], offer_row[held]], color=FAINT, lw=1.2, zorder=1)
    heaviest = max(tie.multiplier or 1 for tie in drawn)
    for tie in drawn:
        width = 0.7 + 1.8 * (tie.multiplier or 0.3) / heaviest
        arrow = {"arrowstyle": "-|>", "color": COLOURS[0], "lw": width, "shrinkA": 4, "shrinkB": 4}
        axes.annotate("", (1, offer_row[tie.tempted_by]), (0, type_row[tie.type]), arrowprops=arrow)
    handles = [Line2D([], [], color=FAINT), Line2D([], [], color=COLOURS[0], marker=">", ms=5)]
    axes.legend(
        handles,
        ["takes", "would as soon take"],
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=2,
        fontsize=SMALL,
    )
    caption = "Who is tempted by what."
    if drawn[0].multiplier is not None:
        caption += " A heavier arrow has a larger multiplier."
    if len(ties) > len(drawn):
        caption += f" These are the first {len(drawn)} of {len(ties):,}."
    return Drawing(figure, caption)


def _column(axes: Axes, x: int, labels: dict[int, str], rows: int) -> dict[int, float]:
    """Draws the labels, evenly spread, and returns the height of each."""
    heights = {key: (at + 0.5) * rows / len(labels) - 0.5 for at, key in enumerate(labels)}
    for key, y in heights.items():
        axes.plot(x, y, "o", ms=5, mfc=GREY if x else "white", mec=INK, mew=0.6, clip_on=False)
        align, beside = ("left", 1.04) if x else ("right", -0.04)
        axes.text(beside, y, short(labels[key], 38), ha=align, va="center")
    return heights
