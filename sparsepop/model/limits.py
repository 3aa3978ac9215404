"""Limits on polynomials, far above what a relaxation can handle, so that a typo is refused quickly."""

from .._core.model.python.formulas import MAX_DEGREE as MAX_DEGREE

# Pairs of terms in one product: about a second of expansion.
MAX_PRODUCT_TERMS = 2_000_000
# Such pairs, and terms that are added up, in a whole expansion: under a gigabyte.
MAX_EXPANSION_WORK = 25 * MAX_PRODUCT_TERMS
# A long model may take this much more for each factor that it was written with.
WORK_PER_FACTOR = 50
# In one call of variables(): each is a Python object of under a kilobyte.
MAX_NEW_VARIABLES = 10_000_000
