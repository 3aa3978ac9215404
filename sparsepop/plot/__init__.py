"""Pictures of relaxations, searches and sensor networks. Matplotlib is loaded at the first of them."""

from .figures import require_picture_path as require_picture_path  # for the commands
from .figures import save
from .network import positions
from .search import progress
from .structure import blocks, sparsity

__all__ = ["blocks", "positions", "progress", "save", "sparsity"]
