"""A store's directory: its lock, and the state file that says which of its folders are in use."""

import fcntl
import json
import os
import re
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from xreconrank.store.errors import LocationError, StoreError
from xreconrank.store.files.disk import remove, sync

FORMAT = 1
STATE, _NEXT_STATE, _LOCK = "xreconrank.json", "xreconrank.json.next", "xreconrank.lock"
_OWN_FOLDERS = ("oxigraph-", "index-", "scratch-")
_RESCUE = "the quads are in its oxigraph-* folder: `oxigraph dump` them, and load the dump into a new store"


@dataclass(frozen=True)
class Manifest:
    """Replacing this file is what commits a load or a rebuilt index."""

    database: str
    index: str
    opening: str  # the database's last opening for writing
    writes: int  # how many it had taken when the index's journal began
    prefixes: Mapping[str, str]
    mark: str | None


def read_state(path: Path) -> Manifest | None:
    """The state, or None before the first one is written."""
    try:
        fields = json.loads((path / STATE).read_bytes())
        if (found := fields.pop("format")) != FORMAT:
            raise StoreError(
                f"the store in {path} has format {found}, and this version reads format {FORMAT}; "
                "upgrade xreconrank, or dump the store with the version that wrote it"
            )
        state = Manifest(**fields)
        if not re.fullmatch(r"oxigraph-\w+ index-\w+", f"{state.database} {state.index}"):
            raise ValueError("it does not name the store's folders")
        if not (isinstance(state.writes, int) and isinstance(state.prefixes, dict)):
            raise ValueError("a field has the wrong type")
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise StoreError(f"{path / STATE} is damaged ({error}); {_RESCUE}") from error
    return state


class Directory:
    """One writer, or any number of readers. The system releases the lock when a process dies."""

    def __init__(self, path: Path, *, writable: bool) -> None:
        self.path = path
        if writable and not path.exists():
            path.mkdir(parents=True, exist_ok=True)
        self._check_contents(writable)
        self._lock = os.open(path / _LOCK, os.O_CREAT | (os.O_RDWR if writable else os.O_RDONLY), 0o666)
        try:
            fcntl.flock(self._lock, (fcntl.LOCK_EX if writable else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            holder = "in use, and a writer needs it alone" if writable else "open for writing"
            raise StoreError(
                f"the store in {path} is {holder}; stop the other program, or go through its server"
            ) from None

    def _check_contents(self, writable: bool) -> None:
        path = self.path
        if not path.exists():
            raise LocationError(f"there is no store at {path}; make one with `xreconrank load --store`")
        if not path.is_dir():
            raise LocationError(
                f"{path} is a file, not a store's directory; an RDF file is given with --data"
            )
        if self.read() is not None:
            return
        names = {child.name for child in path.iterdir() if not child.name.startswith(".")} - {"lost+found"}
        if "CURRENT" in names:
            raise LocationError(f"{path} is a plain Oxigraph store; `oxigraph dump` it, and load the dump")
        if names and _LOCK not in names:
            raise LocationError(f"{path} holds other files and is not a store; name a new or empty directory")
        if any(name.startswith("oxigraph-") for name in names) and _NEXT_STATE not in names:
            raise StoreError(f"{path / STATE} is missing; {_RESCUE}")
        if not writable:
            raise LocationError(f"there is no store in {path} yet; make one with `xreconrank load --store`")

    def read(self) -> Manifest | None:
        return read_state(self.path)

    def begin(self) -> None:
        """Mark the store as being created, so that one killed meanwhile is not reported as damaged."""
        (self.path / _NEXT_STATE).touch()

    def write(self, state: Manifest) -> None:
        following = self.path / _NEXT_STATE
        following.write_text(json.dumps({"format": FORMAT, **asdict(state)}, indent=1), "utf-8")
        sync(following)
        following.replace(self.path / STATE)
        sync(self.path)

    def new_folder(self, kind: str) -> Path:
        """A path that was never used. It is not part of the store until the state file names it."""
        return self.path / f"{kind}-{secrets.token_hex(4)}"

    def sweep(self, state: Manifest) -> None:
        """Remove what killed processes left, and folders that were replaced."""
        for child in self.path.iterdir():
            if child.name.startswith(_OWN_FOLDERS) and child.name not in (state.database, state.index):
                remove(child)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Readers take turns at checking the index, so that only the first one repairs it."""
        folder = os.open(self.path, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            os.close(folder)

    def close(self) -> None:
        os.close(self._lock)
