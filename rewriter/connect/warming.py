"""Compiling or loading the kernels ahead of a request, by running them on made-up terms."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from xreconrank.rewriter.connect.deepening import Wanted, cheapest_trees
from xreconrank.rewriter.connect.exact import Effort, problem_of
from xreconrank.rewriter.connect.join import join
from xreconrank.rewriter.connect.model import FACTS, SLOT
from xreconrank.rewriter.connect.narrowing import Narrowing
from xreconrank.rewriter.connect.sources import SOURCE
from xreconrank.rewriter.connect.weights import WeightedGraph
from xreconrank.rewriter.connect.workspace import Rules, take_workspace
from xreconrank.rewriter.match.costs import UNIT, Costs
from xreconrank.rewriter.match.literals import warm_literals
from xreconrank.rewriter.match.matches import LOCAL_NAME, NO_GRAPH, NO_PREDICATE, match_rows
from xreconrank.rewriter.match.packing import Records
from xreconrank.rewriter.options import Options
from xreconrank.rewriter.rank.order import ranked_page
from xreconrank.rewriter.rank.reconrank import RankSettings
from xreconrank.rewriter.scope import Scope
from xreconrank.store.index import Index
from xreconrank.store.index.compiling import kernel_folder
from xreconrank.store.index.kernels import count_coded

_RANKING = RankSettings({}, 1.0)
_tried = threading.Event()


def warm_kernels(scope: Scope) -> None:
    """All the kernels that a search may need."""
    term = _made_up_term(scope)
    _warm_matching_and_ranking(scope)
    count_coded(scope.index.links.arrays, 0, 0)
    ranked_page(scope, join(scope, [term], 1, Costs()), _RANKING)
    Narrowing(problem_of(scope, [term] * 3, Costs()), Effort(0)).narrowed_trees(wanted=1)


def compile_on_two_cores(index: Index) -> None:
    """After installing, another process compiles the largest kernel while this one compiles the rest."""
    if _tried.is_set():
        return
    # Holding this lock also stops the clock of a time limit.
    with global_compiler_lock:
        folder, is_first = kernel_folder(), not _tried.is_set()
        _tried.set()
        if not is_first or not folder or any(folder.rglob("*.cheapest_trees-*")) or os.cpu_count() == 1:
            return
        paths = {"PYTHONPATH": os.pathsep.join(map(str, sys.path)), "NUMBA_CACHE_DIR": str(folder.parent)}
        command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
        # If the other process fails, the search compiles its kernel itself.
        with (
            suppress(OSError),
            subprocess.Popen(
                command, stdin=quiet, stdout=quiet, stderr=quiet, env=os.environ | paths
            ) as other,
        ):
            try:
                _warm_matching_and_ranking(Scope.of(index, Options()))
                other.wait()
            finally:
                other.kill()


def _made_up_term(scope: Scope) -> Records:
    """It matches a node just past the last, and so has no links."""
    return match_rows(np.array([scope.index.node_count]), NO_PREDICATE, 0, NO_GRAPH, LOCAL_NAME, 0, 0)


def _warm_matching_and_ranking(scope: Scope) -> None:
    term = _made_up_term(scope)
    warm_literals(scope.index)
    problem_of(scope, [term, term], Costs())
    tree = join(scope, [term], 1, Costs())
    ranked_page(scope, tree._replace(terms=(0, 1)), _RANKING)


def compile_tree_search() -> None:
    """Run `cheapest_trees` on nothing, with arguments of the types that a search gives it."""
    wide, narrow, rows = np.empty(0, np.int64), np.empty(0, np.int32), np.empty((0, 3), np.int32)
    arrays = (wide, rows, narrow, rows, wide), *[wide] * 4, np.empty(0, np.int8), *[wide] * 4
    graph = WeightedGraph._make((*arrays, *[0] * (len(WeightedGraph._fields) - len(arrays))))
    work = take_workspace(1, 1, 0, 0, Rules(3, 2, UNIT, False, False, False))
    trees = np.empty(1, FACTS), np.empty((1, 3), SLOT), np.empty((1, 2), np.int32)
    cheapest_trees(work, graph, np.empty(0, SOURCE), *trees, Wanted(1, 0, 0, 1, 0))


if __name__ == "__main__":
    gc.disable()
    compile_tree_search()
