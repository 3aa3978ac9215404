"""Polynomials, constraints and problems."""
