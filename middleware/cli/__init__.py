"""The `xreconrank` command. A subcommand's module is imported only when it is run."""

import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any, NoReturn

import click

from xreconrank.middleware.cli.subcommand import Subcommand
from xreconrank.middleware.cli.terminal import tell
from xreconrank.store.errors import InputError, NotAllowedError, XReconRankError

# Each is a module here, with a click object named `command`.
COMMANDS = {
    "search": "Answer a question, or show how the words are connected.",
    "translate": "Print the SPARQL queries that the words stand for.",
    "query": "Run a SPARQL query, and print its result.",
    "serve": "Run a SPARQL endpoint that also takes keywords, with a web page.",
    "mcp": "Give a language model tools to search and query the data.",
    "load": "Add RDF files to a store.",
    "info": "Show what the data means by a name, a class and a link.",
    "dump": "Write a store's quads as N-Quads.",
    "backup": "Copy a store, also while it is served.",
    "refresh": "Bring the local index of a remote endpoint up to date.",
    "rank": "Rank all resources by PageRank.",
    "route": "Connect one set of resources to another.",
    "evaluate": "Score the search against requests with known answers.",
}
BAD_INPUT = 2
_OBJECTS_A_COLLECTION = 50_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return Subcommand.of(import_module(f"{__name__}.{cmd_name}").command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            outcome = super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            _drop_output()
            sys.exit(128 + signal.SIGPIPE)
        except KeyboardInterrupt:
            tell("Interrupted.")
            sys.exit(128 + signal.SIGINT)
        except XReconRankError as error:
            _fail(str(error), BAD_INPUT if isinstance(error, InputError | NotAllowedError) else 1)
        except OSError as error:
            _drop_output()
            _fail(
                f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error), 1
            )
        except MemoryError:
            _fail("out of memory", 1)
        return outcome


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="xreconrank", message="xreconrank %(version)s")
def commands() -> None:
    """
    Keyword search for RDF data and SPARQL endpoints: words in, ranked connections and their queries out.

    Try: xreconrank search --demo "bandung diponegoro"
    """


def main() -> None:
    if sys.platform == "win32":
        _fail("xreconrank needs a POSIX system, such as Linux; on Windows, run it in WSL or a container", 1)
    # Unwinding, unlike the default action, removes temporary stores.
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, lambda received, _: sys.exit(128 + received))
    # Importing and compiling make many objects and little garbage, and the process's end frees them all.
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        commands(prog_name="xreconrank")
    finally:
        gc.freeze()


def _fail(cause: str, status: int) -> NoReturn:
    tell("Error: " + " ".join(cause.split("\n")))
    sys.exit(status)


def _drop_output() -> None:
    """Python flushes standard output once more as it ends, and would report the same fault again."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
