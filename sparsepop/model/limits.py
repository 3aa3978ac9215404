"""Limits on polynomials, far above what a relaxation can handle, so that a typo is refused quickly."""

MAX_DEGREE = 200
# Pairs of terms in one product: about a second of expansion.
MAX_PRODUCT_TERMS = 2_000_000
# In one call of variables(): each is a Python object of about a kilobyte.
MAX_NEW_VARIABLES = 10_000_000
