"""The records of a proof as the search keeps them, and the checking of older certificates."""
