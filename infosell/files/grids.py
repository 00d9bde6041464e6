"""A payoff table as it was written, and its rows and columns put in order by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Protocol

from infosell.errors import InputError
from infosell.files.fields import dump_amount
from infosell.files.layout import Row, is_numeric
from infosell.files.sheets import Names, Sheet, read_sheet
from infosell.files.text import counted, fold, listing, quote, refusal, suggestion

Labels = tuple[str, ...]
_REMARKS = ("comment", "comments", "description", "note", "notes", "remark", "remarks")


class Complain(Protocol):
    def __call__(self, message: str, row: int | None = None) -> str:
        """The message, after the place of the table or of one of its rows."""
        ...


@dataclass(frozen=True, eq=False)
class Grid:
    """A row for each state and a column for each action, with labels where the table has them."""

    rows: list[list[Fraction]]
    states: Labels | None
    actions: Labels | None
    complain: Complain

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def dump(self) -> list[list[int | float | str]]:
        return [list(map(dump_amount, row)) for row in self.rows]

    def arranged(self, states: Labels | None, count: int, actions: Labels | None) -> "Grid":
        """In the order of these states and actions. Refuses a table that does not fit them."""
        self._check_orientation(states, count, actions)
        rows = self._order(self.states, len(self.rows), states, count, "state", "row")
        width = len(actions) if actions else self.width
        columns = self._order(self.actions, self.width, actions, width, "action", "column")
        table = [[self.rows[row][column] for column in columns] for row in rows]
        return Grid(table, states or self.states, actions or self.actions, self.complain)

    def _check_orientation(self, states: Labels | None, count: int, actions: Labels | None) -> None:
        if states and self.states and self.actions:
            wanted = set(map(fold, states))
            turned = set(map(fold, self.states)) != wanted == set(map(fold, self.actions))
        else:
            turned = len(self.rows) != count == self.width
            turned = turned and (not actions or len(actions) == len(self.rows))
        if turned:
            raise InputError(
                self.complain(
                    f"the table has {counted(len(self.rows), 'row')} and "
                    f"{counted(self.width, 'column')} for {counted(count, 'state')}, and looks "
                    "transposed; write a row for each state and a column for each action"
                )
            )

    def _order(
        self, have: Labels | None, size: int, want: Labels | None, count: int, noun: str, part: str
    ) -> Sequence[int]:
        if have and want:
            order, problems = match_labels(have, want, noun)
            problems += [
                (None, f"there is no {part} for the {noun} {quote(label)}; add one")
                for label, index in zip(want, order, strict=True)
                if index is None and not problems
            ]
            if problems:
                raise refusal(
                    [self.complain(text, at if part == "row" else None) for at, text in problems]
                )
            return [index for index in order if index is not None]
        if size != count:
            known = f" ({listing(want, 6)})" if want else ""
            raise InputError(
                self.complain(
                    f"the table has {counted(size, part)} for {counted(count, noun)}{known}; "
                    f"write a {part} for each {noun}"
                )
            )
        return range(count)


def match_labels(
    have: Sequence[str], want: Sequence[str], noun: str
) -> tuple[list[int | None], list[tuple[int | None, str]]]:
    """Where each wanted label is among those at hand, and what is wrong with the others."""
    names = Names(want)
    order: list[int | None] = [None] * len(want)
    problems: list[tuple[int | None, str]] = []
    for index, label in enumerate(have):
        place = names.find(label)
        if place is None:
            problems.append((index, f"unknown {noun} {quote(label)}; {suggestion(label, want)}"))
        elif order[place] is not None:
            problems.append((index, f"the {noun} {quote(label)} is repeated; keep one of them"))
        else:
            order[place] = index
    return order, problems


def read_grid_file(
    path: str | Path, states: Labels | None, actions: Labels | None, heading: str | None = None
) -> Grid:
    """A CSV table. It may lack its header or its column of states.

    With a `heading`, the first column is known to hold states, and may be headed so.
    """
    sheet = read_sheet(path)
    labelled = heading is not None
    has_header = _are(sheet.columns[:1], (heading or "",)) or _has_header(sheet, states, actions)
    if has_header:
        sheet = _states_first(sheet, states, heading or "state")
    else:
        blank = Row(sheet.header.line, [""] * len(sheet.columns))
        sheet = replace(sheet, header=blank, rows=[sheet.header, *sheet.rows])

    def complain(message: str, row: int | None = None) -> str:
        return sheet.mistake(sheet.header if row is None else sheet.rows[row], message)

    first = int(bool(sheet.rows) and (labelled or _has_states(sheet, has_header, states, actions)))
    if not sheet.rows or first == len(sheet.columns):
        raise InputError(
            complain("there are no payoffs; write a row for each state, a column for each action")
        )
    grid = Grid(
        sheet.numbers(range(first, len(sheet.columns))),
        tuple(row.cells[0] for row in sheet.rows) if first else None,
        tuple(sheet.columns[first:]) if has_header else None,
        complain,
    )
    mistakes = [complain(text, at) for at, text in label_problems(grid.states or (), "state")]
    mistakes += [complain(text) for _, text in label_problems(grid.actions or (), "action")]
    if mistakes:
        raise refusal(mistakes)
    return grid


def _states_first(sheet: Sheet, states: Labels | None, heading: str) -> Sheet:
    """With the column of states in front wherever it stood, and without columns of remarks."""
    columns = [[row.cells[at] for row in sheet.rows] for at in range(len(sheet.columns))]
    named = [
        at for at, cells in enumerate(columns) if _are(cells, states) and not is_numeric(cells[0])
    ]
    headed = [at for at, name in enumerate(sheet.columns) if fold(name) == fold(heading)]
    first = [*headed, *named, 0][0]
    remarks = [
        at
        for at, name in enumerate(sheet.columns)
        if fold(name) in _REMARKS and not any(map(is_numeric, columns[at]))
    ]
    return sheet.select([first, *(at for at in range(len(columns)) if at not in (first, *remarks))])


def label_problems(labels: Sequence[str], noun: str) -> list[tuple[int, str]]:
    seen, problems = set(), []
    for index, label in enumerate(labels):
        if not label:
            problems.append((index, f"{noun} {index + 1} has an empty label; give it one"))
        elif label in seen:
            problems.append((index, f"the {noun} {quote(label)} is repeated; rename or remove one"))
        seen.add(label)
    return problems


def _are(cells: Sequence[str], labels: Labels | None) -> bool:
    return labels is not None and sorted(map(fold, cells)) == sorted(map(fold, labels))


def _is_corner(cell: str) -> bool:
    return not cell or fold(cell) in ("state", "states") or "\\" in cell


def _has_header(sheet: Sheet, states: Labels | None, actions: Labels | None) -> bool:
    corner, *rest = sheet.columns
    if _is_corner(corner) or any(cell and not is_numeric(cell) for cell in rest):
        return True
    # What is left may be numbers that label actions, such as quantities to order.
    if states and Names(states).find(corner) is not None:
        return False
    if states:
        return len(sheet.rows) >= len(states) and (
            not is_numeric(corner) or _are(sheet.columns, actions)
        )
    if is_numeric(corner):
        return False
    return _are(rest, actions) or all(is_numeric(row.cells[0]) for row in sheet.rows)


def _has_states(
    sheet: Sheet, has_header: bool, states: Labels | None, actions: Labels | None
) -> bool:
    """Whether the first column holds labels, which is in doubt when they are numbers."""
    cells, corner = [row.cells[0] for row in sheet.rows], sheet.columns[0]
    if not has_header:
        return not any(map(is_numeric, cells))
    if _are(sheet.columns, actions):
        return False
    if _is_corner(corner) or _are(cells, states) or _are(sheet.columns[1:], actions):
        return True
    if not all(is_numeric(cell) for cell in cells if cell):
        return True
    codes = [int(cell) for cell in cells if cell.isdecimal()]
    if (
        not states
        and len(sheet.columns) > 2
        and len(cells) == len(codes) > 1
        and codes == sorted(set(codes))
    ):
        raise InputError(
            sheet.mistake(
                sheet.header,
                f"the column {quote(corner)} may hold states or an action's payoffs; "
                'head it "state", or list the `actions` in the instance',
            )
        )
    return False
