"""The linear relaxation of a box."""
