import errno
import os
import shutil

import numpy as np
import pytest

from tests.rewriter.pagerank.graphs import index_of, trig
from xreconrank.store.errors import StoreError
from xreconrank.store.index import Index, ranks
from xreconrank.store.index.ranks import save_ranks, saved_ranks


@pytest.fixture
def index(tmp_path):
    return index_of(trig(":a :p :b . :b :p :c ."), tmp_path)


def scores_for(index):
    return np.arange(1.0, index.node_count + 1)


def test_ranks_are_seen_by_open_indexes_and_after_reopening(index):
    other = Index.open(index.directory)
    assert saved_ranks(other) is None
    for scores in (scores_for(index), scores_for(index) / 2):
        save_ranks(index, scores)
        assert saved_ranks(other).tolist() == scores.tolist()
    assert saved_ranks(Index.open(index.directory)).tolist() == scores.tolist()
    assert np.shares_memory(saved_ranks(other), saved_ranks(other))


def test_added_nodes_keep_their_ranks_under_other_ids(index):
    first, second = trig(":x :p :a ."), trig(":y :p :a .")
    changed = index.changed(first + second, [])
    save_ranks(changed, scores_for(changed))
    assert len(saved_ranks(index)) == index.node_count
    replayed = Index.open(index.directory).changed(trig(":new :p :a .") + second + first, [])
    for node in ("http://e.org/a", "http://e.org/x", "http://e.org/y"):
        assert saved_ranks(replayed)[replayed.find(node)] == scores_for(changed)[changed.find(node)]
    assert saved_ranks(replayed)[replayed.find("http://e.org/new")] == 0


def test_the_ranks_of_another_build_are_ignored(index, tmp_path, caplog):
    save_ranks(index, scores_for(index))
    other = index_of(trig(":c :p :b . :b :p :a ."), tmp_path)
    shutil.copy(index.directory / "ranks.npz", other.directory)
    assert saved_ranks(other) is None
    assert "another index" in caplog.text


def test_another_format_is_ignored(index, monkeypatch, caplog):
    with monkeypatch.context() as patch:
        patch.setattr(ranks, "FORMAT", 99)
        save_ranks(index, scores_for(index))
    assert saved_ranks(index) is None
    assert "format 99" in caplog.text


def test_a_damaged_file_never_gives_wrong_ranks(index):
    save_ranks(index, scores_for(index))
    path = index.directory / "ranks.npz"
    whole = path.read_bytes()
    for at in range(0, len(whole), 5):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            os.utime(path, (at, at))
            found = saved_ranks(index)
            assert found is None or found.tolist() == scores_for(index).tolist()


def test_a_failed_save_keeps_the_old_ranks_and_leaves_nothing(index, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    save_ranks(index, scores_for(index))
    files = set(index.directory.iterdir())
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StoreError, match="No space left"):
        save_ranks(index, scores_for(index) * 2)
    assert set(index.directory.iterdir()) == files
    assert saved_ranks(index).tolist() == scores_for(index).tolist()


def test_an_empty_index(tmp_path):
    index = index_of([], tmp_path)
    save_ranks(index, np.empty(0))
    assert len(saved_ranks(index)) == 0
