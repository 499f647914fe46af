"""The subcommands together, and the one place where an error becomes a message."""

import os
from typing import Annotated

import typer

from pymc_bs._version import __version__
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._messages import in_flags, tell
from pymc_bs.cli._process import interrupted
from pymc_bs.cli._records import flattened
from pymc_bs.cli._verbs import Verb, one_run
from pymc_bs.cli.commands._compare import compare
from pymc_bs.cli.commands._datasets import datasets
from pymc_bs.cli.commands._fit import fit
from pymc_bs.cli.commands._plan import plan
from pymc_bs.cli.commands._predict import predict
from pymc_bs.cli.commands._ratio import ratio
from pymc_bs.cli.commands._sn import sn
from pymc_bs.cli.commands._spectrum import spectrum
from pymc_bs.errors import FitError

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (sn, fit, predict, ratio, spectrum, plan, compare, datasets):
    app.command(cls=Verb)(flattened(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pymc-bs {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fit fatigue lives with run-outs, and give a life with a lower bound.

    Try: pymc-bs sn --dataset laminate_panel --report report.html
    """


@one_run()
def run(arguments: list[str]) -> int:
    """Run a subcommand, and give the exit status."""
    try:
        command = typer.main.get_command(app)
        return command.main(arguments or ["--help"], "pymc-bs", standalone_mode=False) or 0
    except Exception as error:
        if os.environ.get("PYMC_BS_TRACEBACK"):
            raise
        # Libraries wrap an interruption in errors of their own.
        if interrupted.is_set() or isinstance(error, typer.Abort):
            return 130
        message, status = _explain(error)
        tell(f"Error: {message}")
        return status


def _explain(error: Exception) -> tuple[str, int]:
    # The class of a usage error is click's or typer's, according to the version.
    if hasattr(error, "format_message"):
        context = getattr(error, "ctx", None)
        path = context.command_path if context else "pymc-bs"
        return f"{error.format_message()} See '{path} --help'.", 2
    if isinstance(error, ArgumentError):
        return in_flags(error), 2
    if isinstance(error, ValueError | FitError | OSError):
        return in_flags(error), 1
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer draws, replicates or rows.", 1
    return (
        f"Unexpected {type(error).__name__}: {error}. This is a fault in pymc_bs; run again with "
        "PYMC_BS_TRACEBACK=1 to see where.",
        1,
    )
