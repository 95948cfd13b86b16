"""TRANSITIONAL"""

from csbench.running.containment.shipping import pack

__all__ = ["pack"]
