"""The entry point: commands, and the one place where errors become messages and exit statuses.

Nothing here or at the top of a command's file imports numpy, so that `--help` is quick.
"""

import errno
import os
import signal
import sys
import warnings
from contextlib import nullcontext
from functools import cache
from typing import Annotated, Any, NoReturn

import typer

from gftpl_mip import __version__
from gftpl_mip.cli import bench, decide, demo, evaluate, export, generate, learn, solve, solvers
from gftpl_mip.cli.groups import with_option_groups
from gftpl_mip.cli.help import SectionedCommand
from gftpl_mip.cli.terminal import note, only_json
from gftpl_mip.errors import GftplError, GftplWarning, InputError
from gftpl_mip.processes.garbage import collect_garbage_rarely

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)


class _Command(SectionedCommand):
    def invoke(self, ctx: Any) -> Any:
        """A user's model, oracle or solver may print at any stage."""
        with only_json() if ctx.params.get("as_json") else nullcontext():
            return super().invoke(ctx)


for command in (
    demo.demo,
    solve.solve,
    learn.learn,
    evaluate.evaluate,
    decide.decide,
    export.export,
    generate.generate,
    bench.bench,
    solvers.solvers,
):
    app.command(cls=_Command)(with_option_groups(command))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gftpl-mip {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Learn auctions online with mixed-integer programs. Start with: gftpl demo"""


@cache
def _parser() -> Any:
    """Calling `app` would build it anew from the signatures, for every command that a process runs."""
    return typer.main.get_command(app)


def run(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", GftplWarning)
        warnings.showwarning = _once_each()
        try:
            status = int(_parser()(arguments, prog_name="gftpl", standalone_mode=False) or 0)
            sys.stdout.flush()
            return status
        except (KeyboardInterrupt, typer.Abort):
            return 130
        except Exception as error:
            if _is_broken_pipe(error):
                return 1
            if os.environ.get("GFTPL_DEBUG"):
                raise
            return _reported(error, arguments)


def _is_broken_pipe(error: Exception) -> bool:
    """Windows reports a write to a closed pipe as an invalid argument, with no file's name."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (invalid and not sys.stdout.isatty())


def _reported(error: Exception, arguments: list[str]) -> int:
    if hasattr(error, "format_message"):  # Typer's own usage errors
        note(f"error: {_usage_fault(error)}" if arguments else error.format_message())
        return 2
    if isinstance(error, GftplError):
        note(f"error: {error}")
        return 2 if isinstance(error, InputError) else 1
    if isinstance(error, MemoryError):
        note("error: out of memory. Use fewer prices or rounds, or --oracle local-search.")
    else:
        note(f"error: unexpected {type(error).__name__}: {error}. Run again with GFTPL_DEBUG=1 for details to report.")
    return 1


def _usage_fault(error: Any) -> str:
    fault: str = error.format_message()
    fault += "" if fault.endswith((".", "?")) else "."
    if (context := getattr(error, "ctx", None)) is None:
        return fault
    if getattr(getattr(error, "param", None), "name", None) == "files":  # a lone file was taken for the problem
        fault += f" Give the problem and then the log, as in: {context.command_path} reserves bids.csv."
    return f"{fault} See: {context.command_path} --help"


def _once_each() -> Any:
    shown: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            note(f"warning: {message}")

    return show


def _stop(number: int, _: Any) -> NoReturn:
    sys.exit(128 + number)


def main() -> NoReturn:
    collect_garbage_rarely()
    signal.signal(signal.SIGTERM, _stop)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
        os.dup2(2, 1)  # for what a user's code prints at exit, or has left in a C library's buffer
    except OSError:  # or Python would try again as it exits, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
