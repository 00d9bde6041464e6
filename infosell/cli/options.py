"""Arguments and options that several commands share."""

import sys
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import typer

from infosell.errors import InputError


def _writable(path: Path | None) -> Path | None:
    """An output that cannot be written is found now, not after a long solve."""
    if path is None or str(path) == "-":
        return None
    from infosell.files.writing import check_writable

    check_writable(path)
    return path


def source_of(argument: str | None, what: str) -> str:
    """The named file, or standard input unless that is a terminal."""
    if argument is None and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError(f"no {what} was named, and none is piped in; name a file, or see --help")
    return argument or "-"


def examples(*commands: str) -> str:
    """The end of a command's help."""
    return "\b\nExamples:\n" + "\n".join(f"  {command}" for command in commands)


ResultFile: TypeAlias = Annotated[
    str | None,
    typer.Argument(
        metavar="RESULT", help="A result or a written menu; standard input if left out."
    ),
]
InstanceFile: TypeAlias = Annotated[
    str | None,
    typer.Option("--instance", metavar="FILE", help="Use this instance, not the embedded one."),
]
Output: TypeAlias = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        callback=_writable,
        readable=False,
        help="Write to this file, whole or not at all.",
    ),
]
Format: TypeAlias = Annotated[
    Literal["table", "json"] | None,
    typer.Option("--format", help="By default, tables on a terminal and JSON elsewhere."),
]
InstanceFormat: TypeAlias = Annotated[
    Literal["yaml", "json"] | None,
    typer.Option("--format", help="By default, YAML on a terminal or in a .yaml file, else JSON."),
]
ShowAll: TypeAlias = Annotated[bool, typer.Option("--all", help="Do not shorten long tables.")]
AllowCommand: TypeAlias = Annotated[
    bool, typer.Option("--allow-command", help="Let a `command` oracle start its program.")
]
Backend: TypeAlias = Annotated[
    Literal["auto", "cbc", "highs"],
    typer.Option(help="The LP solver. auto takes CBC for small programs and HiGHS for large ones."),
]
Method: TypeAlias = Annotated[
    Literal["lazy", "full", "adaptive", "grid"] | None,
    typer.Option(
        metavar="NAME",
        help="lazy (the default) or full, the textbook LP; for oracles, adaptive or grid.",
    ),
]
Epsilon: TypeAlias = Annotated[
    float | None,
    typer.Option(
        metavar="GAP",
        help="Stop once the revenue is within this of a proved bound, in the units of the payoffs. "
        "By default 0; for oracles, 0.001 of the most that any type would pay.",
    ),
]
TimeLimit: TypeAlias = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop then, with the best answer so far and its bound."),
]
Exact: TypeAlias = Annotated[
    bool, typer.Option("--exact", help="Work in fractions, with no rounding and no tolerance.")
]
MaxItems: TypeAlias = Annotated[
    int | None, typer.Option(metavar="N", help="The best menu of at most N items.")
]
