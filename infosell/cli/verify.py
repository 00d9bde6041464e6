"""`infosell verify`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from infosell.cli import options
from infosell.cli.main import VIOLATION
from infosell.cli.output import emit_either

if TYPE_CHECKING:
    from rich.console import RenderableType

EXAMPLES = options.examples(
    "infosell verify menu.json",
    "infosell verify my-menu.yaml --instance instances/credit.yaml",
)


def verify(
    result: options.ResultFile = None,
    instance: options.InstanceFile = None,
    tolerance: Annotated[
        float | None,
        options.real_option(
            "SHARE",
            "What a violation may come to, as a share of the most that any type would pay. "
            "By default 1e-7.",
        ),
    ] = None,
    exact: options.Exact = False,
    allow_command: options.AllowCommand = False,
    output: options.Output = None,
    format: options.Format = None,
    show_all: options.ShowAll = False,
) -> None:
    """Check a result, or a menu that you wrote, without any solver."""
    from infosell.api import open_case
    from infosell.render.data import audit_data

    case = open_case(
        options.source_of(result, "result"),
        instance=instance,
        tolerance=tolerance,
        exact=exact,
        allow_command=allow_command,
    )

    def tables() -> Iterable["RenderableType"]:
        from infosell.render.audits import audit_tables

        return audit_tables(case, show_all)

    emit_either(lambda: audit_data(case.audit), tables, output, format)
    if not case.audit.ok:
        raise typer.Exit(VIOLATION)
