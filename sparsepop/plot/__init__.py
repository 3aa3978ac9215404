"""Pictures of relaxations, searches and sensor networks. They need Matplotlib, which is loaded at first use."""

from .figures import require_picture_path, save
from .network import positions
from .search import progress
from .structure import blocks, sparsity

__all__ = ["blocks", "positions", "progress", "require_picture_path", "save", "sparsity"]
