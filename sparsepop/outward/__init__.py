"""What the steps of a certificate prove, worked out in outward-rounded floating point.

The checker does the same in rational numbers, and shares no code with this. Every interval here holds the
checker's, so a bound that the search claims is one that the checker confirms.
"""
