"""Paths along which the objective falls without end."""
