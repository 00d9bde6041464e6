"""Types from one sampled belief a row: one type for each distinct belief."""

import logging
from collections import Counter
from fractions import Fraction
from typing import Any

import numpy as np

from infosell.errors import InputError
from infosell.files.distributions import MAX_ROUNDING, SILENT_ERROR, rounding_explains
from infosell.files.fields import parse_amount
from infosell.files.grids import Labels
from infosell.files.instance_schema import MAX_TYPES
from infosell.files.text import shorten
from infosell.learning.bounds import open_sampling_error
from infosell.learning.records import Records, Tally
from infosell.learning.sample import LearntType, Sample
from infosell.model.numbers import Array

# More distinct beliefs than this are slow to solve, so they are rounded to whole per cents.
MAX_EXACT_BELIEFS = 10_000
DEFAULT_GRID = 100


def learn_beliefs(records: Records, states: Labels, grid: int | None, risk: float) -> Sample:
    """With a `grid`, beliefs are rounded to multiples of 1/grid and then counted."""
    counts: Counter[tuple[Any, ...]] = Counter()  # by exact belief, or by its steps on the grid
    for batch in records.tallies(_columns(records, states)):
        if grid is None:
            for tally in batch:
                counts[_exact_belief(tally, records)] += tally.size
            if len(counts) > MAX_EXACT_BELIEFS:
                grid = _choose_grid(records)
                counts = _on_grid(np.array(list(counts), dtype=float), list(counts.values()), grid)
        elif batch:
            counts.update(_on_grid(_float_beliefs(batch, records), [t.size for t in batch], grid))
        if len(counts) > MAX_TYPES:
            message = f"more than {MAX_TYPES:,} distinct beliefs are left; lower --grid"
            raise InputError(f"{records.head.name}: {message}")
    if not counts:
        raise InputError(records.mistake(records.head.header.line, "no belief follows the header"))
    types = [
        LearntType(None, size, [Fraction(step, grid or 1) for step in steps])
        for steps, size in sorted(counts.items())
    ]
    # Whether there is a grid depends on the data, so the two cases share the risk.
    weight_error = open_sampling_error(counts.values(), risk / 2)
    if weight_error >= 1:
        logging.getLogger("infosell").warning(
            "too few beliefs repeat to bound the error of the weights; --grid 10 groups them"
        )
    return Sample(types, _rounding_error(len(states), grid) if grid else 0, weight_error)


def _columns(records: Records, states: Labels) -> list[int]:
    try:
        return records.head.require(*states)
    except InputError as error:
        advice = "without --state COLUMN, each row must be a belief, with a column for each state"
        raise InputError(*error.args, advice) from None


def _choose_grid(records: Records) -> int:
    logging.getLogger("infosell").warning(
        f"{records.head.name}: more than {MAX_EXACT_BELIEFS:,} beliefs differ, so all were "
        f"rounded to multiples of 1/{DEFAULT_GRID}; --grid chooses another step"
    )
    return DEFAULT_GRID


def _exact_belief(tally: Tally, records: Records) -> tuple[Fraction, ...]:
    shown = f"[{shorten(', '.join(tally.cells), 80)}]"
    try:
        # No probability has thousands to group, so a comma marks decimals.
        belief = [parse_amount(cell.replace(",", ".") or "0") for cell in tally.cells]
    except ValueError as error:
        raise InputError(records.mistake(tally.line, str(error))) from None
    total = sum(belief, Fraction(0))
    if min(belief) < 0:
        raise InputError(records.mistake(tally.line, f"a probability is negative: {shown}"))
    if abs(float(total) - 1) < SILENT_ERROR:
        return tuple(belief)
    if rounding_explains(tally.cells, belief):
        return tuple(share / total for share in belief)
    message = f"the belief sums to {float(total):.10g}, not 1: {shown}"
    raise InputError(records.mistake(tally.line, message))


def _float_beliefs(batch: list[Tally], records: Records) -> Array:
    """Plain decimals are read in bulk. Other forms, and doubtful rows, take the exact way."""
    try:
        cells = [float(cell.replace(",", ".")) for tally in batch for cell in tally.cells]
    except ValueError:
        return np.array([_exact_belief(tally, records) for tally in batch], dtype=float)
    beliefs = np.array(cells).reshape(len(batch), -1)
    in_range = (beliefs >= 0) & (beliefs <= 1)
    errors = abs(np.where(in_range, beliefs, np.inf).sum(axis=1) - 1)
    for row in np.flatnonzero(errors >= float(MAX_ROUNDING)):
        beliefs[row] = _exact_belief(batch[row], records)
    return beliefs


def _on_grid(beliefs: Array, sizes: list[int], grid: int) -> Counter[tuple[Any, ...]]:
    """Round each belief by the method of largest remainders, which keeps its sum."""
    steps, remainders = np.divmod(beliefs / beliefs.sum(axis=1, keepdims=True) * grid, 1)
    ranks = np.argsort(np.argsort(-remainders, axis=1, kind="stable"), axis=1)
    steps += ranks < grid - steps.sum(axis=1, keepdims=True)
    counts: Counter[tuple[Any, ...]] = Counter()
    for row, size in zip(steps.astype(int).tolist(), sizes, strict=True):
        counts[tuple(row)] += size
    return counts


def _rounding_error(states: int, grid: int) -> Fraction:
    """The furthest that rounding moves a belief: half its entries go up, and half go down."""
    return Fraction((states // 2) * (states - states // 2), states * grid)
