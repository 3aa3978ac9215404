"""The working copy of a model in columns and linear rows, which boxes, propagation and LPs refer to."""
