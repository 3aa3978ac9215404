"""Sensor network localization: positions from distances between neighbours and a few anchors."""

from .generator import random_network
from .pipeline import localize

__all__ = ["localize", "random_network"]
