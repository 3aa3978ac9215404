"""Rows that cut off the solution of the root's LP. contract.py says what a separator takes and gives."""
