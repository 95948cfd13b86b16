"""What the tests of optional libraries share."""

import importlib.util
import os

import pytest


def require_library(name):
    """Skips the test if the library is missing, except in CI. It does not import the library."""
    if importlib.util.find_spec(name) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
