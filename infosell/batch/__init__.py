"""Solves many instances as a stream: in order, in bounded memory, and past any failure."""

from infosell.batch.entries import Entry, read_entries
from infosell.batch.options import Options
from infosell.batch.stream import solve_entries

__all__ = ["Entry", "Options", "read_entries", "solve_entries"]
