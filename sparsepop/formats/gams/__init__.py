"""The GAMS scalar format."""

from .reader import read_gms
from .writer import write_gms

__all__ = ["read_gms", "write_gms"]
