"""The methods that offer tasks to the scheduler. strategy.py lists them."""
