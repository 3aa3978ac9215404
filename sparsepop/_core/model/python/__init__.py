"""The Python twins of the kernels that state a model."""
