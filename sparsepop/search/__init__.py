"""The search behind `solve`. Start at solve.py and strategy.py."""
