"""The plain Python twins of this folder's kernels, which are their specification."""
