from .python.faces import BlockFaces as BlockFaces
