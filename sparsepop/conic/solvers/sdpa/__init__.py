"""SDPA, or SDPA-GMP where sdpa-multiprecision is installed in its place."""

from .call import RETRIES, solve

__all__ = ["RETRIES", "solve"]
