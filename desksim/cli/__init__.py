"""The command line: arguments in, exit code out.

Each command is a module, which imports what it needs only when it is called. So help starts
without the numerical libraries.
"""

import gc
from typing import Annotated

import typer

from desksim import __version__
from desksim.cli import (
    audit,
    calibrate,
    compare,
    diagram,
    explain,
    init,
    journal,
    paper,
    run,
    value,
)
from desksim.cli.console import reported, show

COMMANDS = (
    init.init,
    run.run,
    value.value,
    explain.explain,
    journal.journal,
    diagram.diagram,
    audit.audit,
    compare.compare,
    paper.paper,
    calibrate.calibrate,
)

app = typer.Typer(
    name="desksim",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command()(reported(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        show(f"desksim {__version__}")
        raise typer.Exit


@app.callback()
def desksim(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate a bank's derivatives desks on a double-entry ledger.

    \b
    To start:
      desksim init
      desksim run two_desks.toml

    Exit codes: 0 done, 1 a failed audit or run, 2 bad input.
    """


def main() -> None:
    """The `desksim` program."""
    # Imports make a great many objects that live to the end, and the collector would keep
    # walking over them, once more as the process exits.
    gc.set_threshold(100_000)
    try:
        app(prog_name="desksim")
    finally:
        gc.freeze()
