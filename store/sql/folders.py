"""The folders of local copies. Readers share one; a writer, or whoever refills one, has it alone."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from xreconrank.store.errors import StoreError
from xreconrank.store.files.disk import cache_folder, remove

_NAME = "sql-copy-"


def default_folder(identity: str) -> Path:
    return cache_folder() / "sql" / hashlib.sha256(identity.encode()).hexdigest()[:16]


class Claim:
    """A lock on a copy's folder, which ends with the process at the latest."""

    def __init__(self, lock_file: Path) -> None:
        self.directory, self.scratch = lock_file.with_suffix(""), lock_file.with_suffix(".nq")
        self._file = lock_file.open("ab")

    def take(self, *, alone: bool) -> bool:
        try:
            fcntl.flock(self._file, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            self.release()
            return False
        return True

    def erase(self) -> None:
        remove(self.directory)
        self.scratch.unlink(missing_ok=True)

    def release(self) -> None:
        self._file.close()


class Folders:
    """The copies of one database. There are several only while processes hold different ones."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @contextmanager
    def choosing(self) -> Iterator[None]:
        """Processes that start together take turns, so the first builds a copy and the others share it."""
        try:
            # The copy holds all that the database's own permissions protect.
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            with (self._folder / "sql.lock").open("ab") as turn:
                fcntl.flock(turn, fcntl.LOCK_EX)
                yield
        except OSError as error:
            raise StoreError(
                f"cannot keep the local copy in {self._folder}: {error.strerror or error}; "
                "choose another folder with --index"
            ) from error

    def existing(self, *, alone: bool) -> Iterator[Claim]:
        """The copies that can be locked without waiting. The caller releases each."""
        for lock_file in sorted(self._folder.glob(f"{_NAME}*.lock")):
            if lock_file.with_suffix("").is_dir() and (claim := Claim(lock_file)).take(alone=alone):
                yield claim

    def unused(self) -> Claim:
        """A folder that nobody holds, with or without a copy in it."""
        claims = (Claim(self._folder / f"{_NAME}{number}.lock") for number in count(1))
        return next(claim for claim in claims if claim.take(alone=True))

    def erase_unused(self) -> None:
        for claim in self.existing(alone=True):
            claim.erase()
            claim.release()
