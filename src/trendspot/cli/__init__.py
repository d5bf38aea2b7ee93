"""The `trendspot` command: arguments in, calls down.

Modules here import the numerical code inside their functions, so that `--help` is instant.
"""

import errno
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from trendspot import __version__
from trendspot.cli.flags import with_flags
from trendspot.cli.terminal import ProgressLines, say
from trendspot.core import progress
from trendspot.core.errors import InputError
from trendspot.core.methods import COMMAND_OF_METHOD

COMMANDS = ("demo", "read", "query", *COMMAND_OF_METHOD.values(), "update")
BAD_INPUT, OTHER_FAILURE = 2, 1

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for _name in COMMANDS:
    app.command(_name)(with_flags(import_module(f"{__name__}.{_name}").command))


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"trendspot {__version__}")
        raise typer.Exit


@app.callback()
def _trendspot(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Where a market is heading, from search trends, surveys and sales."""


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        with progress.listening(ProgressLines()):
            app(args=arguments, prog_name="trendspot")
    except SystemExit as stop:
        status = int(stop.code or 0)
        if status == 128 + signal.SIGINT:  # Typer's answer to Ctrl-C.
            say("Interrupted. Earlier output is unchanged.", sys.stderr)
            return OTHER_FAILURE
        return status
    except InputError as error:
        say(f"Error: {error}", sys.stderr)
        return BAD_INPUT
    except OSError as error:
        remedy = "Free some space" if error.errno == errno.ENOSPC else "Put that right"
        say(f"Error: {error}. Earlier output is unchanged. {remedy} and run again.", sys.stderr)
        return OTHER_FAILURE
    return 0


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A polite kill tidies up too.
    sys.exit(run())
