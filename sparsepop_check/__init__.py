"""Checks that a certificate proves its claim about a statement. doc/certificate-format.md has the argument.

This package imports nothing of sparsepop: to trust a bound, it is all that one has to read.
"""
