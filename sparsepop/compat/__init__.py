"""The interface of the SparsePOP manual."""
