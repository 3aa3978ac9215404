"""The linear systems of an interior-point method, shared by the builtin solver and CVXOPT."""
