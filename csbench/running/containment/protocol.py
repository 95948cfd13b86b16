"""TRANSITIONAL"""

from csbench.running.containment.rows import KEEP_MISS, KEEP_SUCCESS, Row

__all__ = ["KEEP_MISS", "KEEP_SUCCESS", "Row"]
