"""The commands, in the order of the help, each with its examples."""

from typing import Annotated

import typer

from infosell import __version__
from infosell.cli.messages import show_notes
from infosell.cli.options import examples
from infosell.cli.schema import schema
from infosell.cli.solve import solve
from infosell.cli.verify import verify

app = typer.Typer(
    help="Tells a seller of information what to sell and at what prices, and proves the answer.",
    epilog=examples(
        "infosell gen --example credit | infosell solve",
        "infosell gen --states 2 --types 5 | infosell solve | infosell verify",
    ),
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

COMMANDS = {
    solve: (
        "infosell solve instances/credit.yaml",
        "infosell solve instances/credit.yaml --exact -o menu.json",
    ),
    verify: (
        "infosell verify menu.json",
        "infosell verify my-menu.yaml --instance instances/credit.yaml",
    ),
    schema: ("infosell schema instance -o instance.schema.json",),
}
for command, lines in COMMANDS.items():
    app.command(epilog=examples(*lines))(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"infosell {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    show_notes()
