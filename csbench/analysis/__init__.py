"""Queries on results: summaries, transitions, paired tests and theory."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csbench.analysis._exports import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """Load the exported names on first use, so that importing the criterion does not load DuckDB."""
    if not name.startswith("_") and not find_spec(f"{__name__}.{name}"):
        return getattr(import_module("csbench.analysis._exports"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
