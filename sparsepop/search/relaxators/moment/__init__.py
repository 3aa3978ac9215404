"""The moment relaxation of a box: one relaxator, and the plans that it follows."""
