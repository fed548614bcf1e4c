"""What `from xreconrank import …` offers."""

import subprocess
import sys
from importlib.metadata import version
from typing import get_args, get_type_hints

import pytest

import xreconrank
from xreconrank import middleware, rewriter, store
from xreconrank.rewriter.options import METHODS, Options, SearchOptions


def test_the_top_offers_the_names_of_the_three_packages():
    below = {name: getattr(layer, name) for layer in (store, rewriter, middleware) for name in layer.__all__}
    top = {name: getattr(xreconrank, name) for name in dir(xreconrank)}
    assert top.items() >= below.items()
    assert top.keys() - below.keys() == {"Rows", "SearchOptions", "Triples", "__version__"}
    assert top["__version__"] == version("xreconrank")
    with pytest.raises(AttributeError, match="Enigne"):
        _ = xreconrank.Enigne


def test_a_name_is_imported_only_when_it_is_used():
    script = "import sys; from xreconrank import InputError, Result; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"flask", "numba", "numpy", "requests"} & set(loaded)


def test_the_typed_options_are_those_that_a_search_takes():
    typed = get_type_hints(SearchOptions)
    assert get_args(typed["method"]) == METHODS
    assert typed | {"method": str} == get_type_hints(Options)
