"""The pure-Python twins of the kernels: their specification, and the engine of mex=0."""
