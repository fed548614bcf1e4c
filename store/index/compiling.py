"""Compiling kernels with Numba, and keeping their machine code on disk.

Numba notices a change only in a kernel's own file, but its callees and the values of its constants are
compiled in too. So the folder of the machine code is named after all the sources that go into it.
"""

import hashlib
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from xreconrank.store.errors import StoreError
from xreconrank.store.files.disk import cache_folder, is_usable, remove
from xreconrank.store.index.linking import HelperCompiler

_Function = TypeVar("_Function", bound=Callable[..., object])
_ROOT = Path(__file__).parents[2]
_KERNEL = re.compile(rb"\n@(?:compiled|inner|borrowing|also_compiled|intrinsic)\b")
_IMPORT = re.compile(rb"\nfrom xreconrank\.([\w.]+) import")


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that its compiler knows, SciPy too: a third of a command's time."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def compiled(function: _Function) -> _Function:
    """Compile on first use, release the GIL, and keep the machine code on disk if there is a place for it."""
    kernel = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    if place := kernel_folder():
        # Numba reads this setting while it makes the cache. Other libraries' kernels keep their own place.
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(place)
        with suppress(RuntimeError):
            kernel._cache = _Cache(function)
        numba.config.CACHE_DIR = usual
    return cast(_Function, kernel)


def inner(function: _Function, **options: bool) -> _Function:
    """As `compiled`, for a function that Python never calls. It compiles far sooner."""
    wrap = numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, pipeline_class=HelperCompiler, **options
    )
    return cast(_Function, wrap(function))


def borrowing(function: _Function) -> _Function:
    """As `inner`, but inlined and without reference counting. The function must not allocate or return an
    array.

    Otherwise Numba counts references to every array of every named tuple at each call, and copies the tuples.
    Either one doubles a search's time. The restriction also applies to the functions that it calls.
    """
    return inner(function, _nrt=False, forceinline=True)


@cache
def kernel_folder() -> Path | None:
    """Where the machine code is kept, if anywhere can be written to."""
    name = f"kernels-{_digest()}"
    if (chosen := os.environ.get("NUMBA_CACHE_DIR")) and is_usable(Path(chosen) / name):
        return Path(chosen) / name
    if is_usable(own := Path(__file__).parent / "__pycache__" / name):
        for outdated in set(own.parent.glob("kernels-*")) - {own}:
            remove(outdated)
        return own
    with suppress(StoreError):
        if is_usable(cached := cache_folder() / name):
            return cached
    return None


def _digest() -> str:
    """A digest of every module that defines a kernel, and of the modules that those import from."""
    paths = [*(_ROOT / "store" / "index").glob("*.py"), *(_ROOT / "rewriter").rglob("*.py")]
    sources = {path: path.read_bytes() for path in paths}
    chosen = {path for path, source in sources.items() if _KERNEL.search(source)}
    modules = {module.decode() for path in chosen for module in _IMPORT.findall(sources[path])}
    chosen |= {_ROOT / f"{module.replace('.', '/')}.py" for module in modules} & sources.keys()
    return hashlib.sha256(b"".join(sources[path] for path in sorted(chosen))).hexdigest()[:16]
