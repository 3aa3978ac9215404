"""Checks that a certificate proves its claim about a statement. doc/certificate-format.md has the argument.

This package imports nothing of sparsepop: to trust a bound, it is all that one has to read.

- The claim and the tree: claims, statement, tree, submodels, join.
- Polynomials, in rationals: exact, polynomials, facts, combinations, ranges, narrowing, tables.
- Linear rows, in doubles that are rounded outward: doubles, columns, rows, logarithms.
- Functions: monotone, functions, taylor.
- Unbounded problems: series, paths. SOS programs: sos.
"""
