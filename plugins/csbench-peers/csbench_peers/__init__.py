"""Solvers of other libraries, wrapped as csbench plugins. There is one module for each library.

A wrapper rescales the problem to suit its library (see `_shared.py`), chooses the library's stopping rule
from the hints, and scales the answer back. It imports the library only when it is called, so that csbench
can list the solver even if the library is not installed.
"""
