"""Smaller models that stand for the given one."""
