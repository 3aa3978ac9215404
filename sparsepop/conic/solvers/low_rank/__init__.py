"""A solver for one block with a bounded diagonal and very many cuts. It works on a factor of low rank."""
