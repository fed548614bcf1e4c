"""Standard output and standard error. Control characters in data never reach a terminal."""

import json
import logging
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from xreconrank.store.progress import Progress

# Controls, the marks that reorder a line, and the surrogates that stand for a file name's stray bytes.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PLAIN = str.maketrans({"→": "->", "←": "<-", "–": "-", "“": '"', "”": '"', "…": "..."})
_LAYOUT = re.compile(r"(\r?\n|\t)")


def inert(text: str) -> str:
    """One line that only prints. The escapes mean the same character in JSON, SPARQL and N-Quads."""
    return _ACTIVE.sub(lambda found: " " if found[0] in "\t\n" else f"\\u{ord(found[0]):04X}", text)


def say(line: str = "") -> None:
    """A line for a person, on standard output. What comes from data must have passed `inert`."""
    encoding = sys.stdout.encoding or "utf-8"
    # Click takes ASCII for a locale that was never set, and writes UTF-8.
    if not encoding.lower().startswith(("utf", "ascii")):
        line = line.translate(_PLAIN).encode(encoding, "replace").decode(encoding)
    click.echo(line)


def tell(message: str) -> None:
    """A line on standard error."""
    click.echo(inert(message), file=sys.stderr)


def emit(data: bytes) -> None:
    """Whole lines of UTF-8 for a program, on standard output: exact, unless that is a terminal."""
    if sys.stdout.isatty():
        parts = _LAYOUT.split(data.decode(errors="replace"))
        parts[::2] = map(inert, parts[::2])
        data = "".join(parts).encode()
    sys.stdout.flush()
    rest = memoryview(data)
    while rest:  # An unbuffered stream may take only a part.
        rest = rest[sys.stdout.buffer.write(rest) :]


def emit_json(body: object) -> None:
    emit(json.dumps(body, ensure_ascii=False, indent=2).encode() + b"\n")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "es" if noun.endswith("ch") else "s")


@contextmanager
def progress_bars() -> Iterator["Progress"]:
    """Show the stages of long work if standard error is a terminal, and the library's warnings always."""
    with ExitStack() as stack:
        log = logging.getLogger("xreconrank")
        if not log.handlers:
            log.addHandler(handler := _Warnings(logging.WARNING))
            stack.callback(log.removeHandler, handler)
        yield stack.enter_context(_bars()) if sys.stderr.isatty() else lambda *_: None


@contextmanager
def _bars() -> Iterator[Callable[[str, int, int | None], None]]:
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(text_format_no_percentage="{task.fields[count]}"),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    tasks: dict[str, progress.TaskID] = {}
    over = False

    def advance(stage: str, done: int, whole: int | None) -> None:
        if over:  # A store may keep its callback.
            return
        if stage not in tasks:
            tasks[stage] = bars.add_task(inert(stage), total=whole, count="")
            bars.start()
        bars.update(tasks[stage], completed=done, total=whole, count=f"{done:,}" if done else "")

    try:
        yield advance
    finally:
        over = True
        if tasks:
            bars.stop()


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())
