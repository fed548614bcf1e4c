"""An index directory, shared by any number of processes.

    current.json           the format, the generation in use, and what was found out about the endpoint
    generation-*/index/    a built index, never changed
    generation-*/changes   the writes since: a line of JSON each
    unread.json            the footprint of a write whose effect has not been read back yet
    work/                  replies and scratch files of the one process that holds `lock`

Readers take no lock: they look at `current.json` and `changes` before each search.
"""

import json
import logging
import os
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import pyoxigraph
from filelock import FileLock, Timeout

from xreconrank.store.errors import DamagedIndexError, StoreError
from xreconrank.store.files.disk import remove, sync
from xreconrank.store.index import Index, build_index
from xreconrank.store.progress import Progress
from xreconrank.store.remote.errors import EndpointError
from xreconrank.store.remote.footprint import EVERYTHING, Footprint
from xreconrank.store.remote.survey import Survey

FORMAT = 1


@dataclass(frozen=True)
class IndexState:
    """`pointer` is the text of `current.json`; `index` holds the first `applied` bytes of `changes`."""

    index: Index
    survey: Survey
    endpoint: str
    pointer: bytes
    applied: int = 0

    @property
    def changes(self) -> Path:
        return self.index.directory.with_name("changes")


class IndexDirectory:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.work = path / "work"
        self._pointer, self._unread = path / "current.json", path / "unread.json"
        self._state: IndexState | None = None
        self._complaint = ""
        self._following = threading.Lock()

    @property
    def built(self) -> bool:
        return self._pointer.exists()

    def current(self) -> IndexState:
        """The newest state that any process has written."""
        state = self._state
        try:
            if (
                state
                and state.pointer == self._pointer.read_bytes()
                and state.changes.stat().st_size == state.applied
            ):
                return state
        except OSError:
            pass
        with self._following:
            while True:
                pointer = self._read_pointer()
                try:
                    self._state = self._follow(self._state, pointer)
                    return self._state
                except DamagedIndexError as error:
                    if pointer != self._read_pointer():  # The generation was replaced while it was opened.
                        continue
                    if self._state is None:
                        raise
                    # The index that is already open stays usable, whatever has happened to the files.
                    if self._complaint != str(error):
                        self._complaint = str(error)
                        logging.getLogger("xreconrank").warning("%s. The previous index stays in use.", error)
                    return self._state

    def choices(self) -> tuple[list[str], str]:
        """The survey's `chosen` and `declared`, even if the index is damaged otherwise."""
        try:
            survey = json.loads(self._read_pointer())["survey"]
            return list(survey["chosen"]), survey.get("declared", "auto")
        except (ValueError, KeyError, TypeError):
            return [], "auto"

    def _read_pointer(self) -> bytes:
        try:
            return self._pointer.read_bytes()
        except OSError:
            return b""

    def _follow(self, state: IndexState | None, pointer: bytes) -> IndexState:
        try:
            if state is None or state.pointer != pointer:
                facts = json.loads(pointer)
                if facts["format"] != FORMAT:
                    raise ValueError(f"it has format {facts['format']}, not {FORMAT}")
                index = Index.open(self.path / facts["generation"] / "index")
                state = IndexState(index, Survey(**facts["survey"]), facts["endpoint"], pointer)
            with state.changes.open("rb") as file:
                file.seek(state.applied)
                lines = [line for line in file if line.endswith(b"\n")]
            if not lines:
                return state
            present: dict[str, bool] = {}
            for change in map(json.loads, lines):
                present |= dict.fromkeys(change["removed"], False) | dict.fromkeys(change["added"], True)
            added, removed = (
                _quads([q for q, held in present.items() if held == side]) for side in (True, False)
            )
        except (DamagedIndexError, OSError, ValueError, KeyError, TypeError, SyntaxError) as error:
            raise DamagedIndexError(
                f"the index in {self.path} cannot be used ({error}); build it anew with `xreconrank refresh`"
            ) from error
        index = state.index.changed(added, removed, normalise=False)
        return replace(state, index=index, applied=state.applied + sum(map(len, lines)))

    @contextmanager
    def writing(self, seconds: float = -1, progress: Progress | None = None) -> Iterator[None]:
        """Be the one writer, after waiting at most `seconds` for the turn."""
        try:
            self.work.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path / "lock")
            if progress:
                try:
                    lock.acquire(0)
                except Timeout:
                    progress("Waiting for another process to finish the index", 0, None)
            if not lock.is_locked:
                lock.acquire(seconds, poll_interval=0.01)
            try:
                yield
            finally:
                lock.release()
        except Timeout:
            raise EndpointError(
                "the index is being refreshed or written, so the update was not sent; try again later",
                503,
                30,
            ) from None
        except OSError as error:
            raise StoreError(f"cannot write the index in {self.path}: {error.strerror or error}") from error

    @contextmanager
    def generation(
        self, nquads: Path, prefixes: Mapping[str, str], normalise: bool, progress: Progress | None
    ) -> Iterator[Path]:
        """A new generation that indexes `nquads`. It is removed again unless the block ends well."""
        for left in list(self.path.glob("generation-*/index/scratch-*")):  # by a build that was killed
            remove(left)
        folder = self.path / f"generation-{uuid.uuid4().hex}"
        try:
            build_index(nquads, folder / "index", prefixes=prefixes, normalise=normalise, progress=progress)
            (folder / "changes").touch()
            yield folder
        except BaseException:
            if folder.name.encode() not in self._read_pointer():
                remove(folder)
            raise

    def switch(self, generation: Path, survey: Survey, endpoint: str) -> None:
        """Make readers use a generation. The previous index stays, for those that are just opening it."""
        before = self._read_pointer()
        facts = {
            "format": FORMAT,
            "generation": generation.name,
            "endpoint": endpoint,
            "survey": asdict(survey),
        }
        _replace(self._pointer, facts)
        for folder in self.path.glob("generation-" + "[0-9a-f]" * 32):
            if folder != generation and folder.name.encode() not in before:
                remove(folder)

    def append(self, added: list[str], removed: list[str]) -> None:
        """Record a change, as lines of N-Quads."""
        state = self.current()
        with state.changes.open("r+b") as file:
            file.truncate(state.applied)  # A writer that was killed may have left half a line.
            file.seek(state.applied)
            file.write(json.dumps({"added": added, "removed": removed}).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())

    @property
    def unread(self) -> Footprint | None:
        try:
            return Footprint(**json.loads(self._unread.read_bytes()))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError):
            return EVERYTHING

    @unread.setter
    def unread(self, footprint: Footprint | None) -> None:
        if footprint is None:
            self._unread.unlink(missing_ok=True)
        else:
            _replace(self._unread, asdict(footprint))


def _quads(lines: list[str]) -> list[pyoxigraph.Quad]:
    return list(pyoxigraph.parse("".join(lines), pyoxigraph.RdfFormat.N_QUADS, lenient=True))


def _replace(path: Path, content: object) -> None:
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(content), "utf-8")
    sync(partial)
    partial.replace(path)
