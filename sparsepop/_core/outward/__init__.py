"""The kernels of the outward-rounded arithmetic in which the search works out what its steps prove."""
