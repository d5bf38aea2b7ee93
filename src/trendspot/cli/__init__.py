"""The `trendspot` command: arguments in, calls down.

Modules here import the numerical code inside their functions, so that `--help` is instant.
"""

import errno
import gc
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from trendspot import __version__
from trendspot.cli.flags import with_flags
from trendspot.cli.parsing import Command, Group
from trendspot.cli.terminal import ProgressLines, say
from trendspot.core import progress
from trendspot.core.errors import InputError
from trendspot.core.files import Changes, recording
from trendspot.core.methods import COMMAND_OF_METHOD
from trendspot.core.text import quoted
from trendspot.parallel import WorkersError

COMMANDS = ("demo", "read", "query", *COMMAND_OF_METHOD.values(), "update")
BAD_INPUT, OTHER_FAILURE = 2, 1

app = typer.Typer(
    cls=Group,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 100},
)
for _name in COMMANDS:
    app.command(_name, cls=Command)(with_flags(import_module(f"{__name__}.{_name}").command))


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
    changes = Changes()
    try:
        with progress.listening(ProgressLines()), recording(changes):
            # On Windows, Typer would take every argument for a pattern, even a column's name.
            app(args=arguments, prog_name="trendspot", windows_expand_args=False)
    except SystemExit as stop:
        status = int(stop.code or 0)
        if status != 128 + signal.SIGINT:  # Typer's answer to Ctrl-C.
            return status
        failure = "Interrupted."
    except InputError as error:
        say(f"Error: {error}", sys.stderr)
        return BAD_INPUT
    except WorkersError as error:
        failure = f"Error: {error}"
    except MemoryError:
        failure = "Error: There is not enough memory. Use fewer workers (--jobs) or less data."
    except OSError as error:
        remedy = "Free some space" if error.errno == errno.ENOSPC else "Put that right"
        failure = f"Error: {error}. {remedy} and run again."
    else:
        return 0
    say(f"{failure} {_state_of_output(changes)}", sys.stderr)
    return OTHER_FAILURE


def _state_of_output(changes: Changes) -> str:
    if changes.mixed:
        return f"Old and new files are mixed in {quoted(changes.mixed)}."
    if changes.whole:
        return f"This run had already written {quoted(changes.whole, 3)} in full, and nothing else."
    return "Earlier output is unchanged."


def main() -> None:
    # Loading the libraries makes many objects and no garbage, so collecting often only costs time.
    gc.set_threshold(100_000)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A polite kill tidies up too.
    status = run()
    # After Ctrl-C inside any library's exec(), Python would die of the signal at exit, whatever
    # the status. The next exec() makes it forget.
    exec("")
    gc.freeze()  # Nor need they be searched once more at exit.
    sys.exit(status)
