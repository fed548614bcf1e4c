"""The options of a rank of the whole graph, under the names that flags and arguments share."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from xreconrank.rewriter.options import ByName
from xreconrank.store.errors import InputError, XReconRankError

CLUSTERINGS = ("graph", "host", "namespace")
_RANGES: dict[str, tuple[Any, float, float]] = {
    "damping": (Real, 0, 0.99),
    "tolerance": (Real, 1e-12, 1),
    "max_steps": (Integral, 1, 1_000_000),
    "walkers": (Integral, 1, 1_000_000),
    "seed": (Integral, 0, 2**32 - 1),
}


class NotConvergedError(XReconRankError):
    """An iteration ran out of steps before its change fell below the tolerance."""


@dataclass(frozen=True)
class RankOptions(ByName):
    """
    undirected: follow each link both ways.
    damping: the probability of following a link, and not jumping to any resource.
    tolerance, max_steps: iteration stops at an L1 change below the first, and fails after the second.
    clusters: `graph`, `host` or `namespace`; by default the first that gives more than one cluster.
    scheduler: the address of a Dask scheduler, or a `distributed.Client`, for `dpc` and `mdpc`.
    walkers, seed: how many walkers start at each resource, and the seed of their choices.
    """

    undirected: bool = False
    damping: float = 0.85
    tolerance: float = 1e-8
    max_steps: int = 5000
    clusters: str | None = None
    scheduler: Any = None
    walkers: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, (kind, low, high) in _RANGES.items():
            value = getattr(self, name)
            if name == "walkers" and value is None:
                continue
            if isinstance(value, bool) or not isinstance(value, kind) or not low <= value <= high:
                noun = "a whole number" if kind is Integral else "a number"
                raise InputError(f"{name} must be {noun} from {low} to {high}, not {value!r}")
            # Numba would compile again for each type of number.
            object.__setattr__(self, name, int(value) if kind is Integral else float(value))
        if self.clusters is not None and self.clusters not in CLUSTERINGS:
            raise InputError(f"clusters must be one of {', '.join(CLUSTERINGS)}, not {self.clusters!r}")

    def not_converged(self, what: str) -> NotConvergedError:
        return NotConvergedError(
            f"{what} did not converge to a tolerance of {self.tolerance:g} in {self.max_steps} steps; "
            "raise the tolerance or the number of steps"
        )
