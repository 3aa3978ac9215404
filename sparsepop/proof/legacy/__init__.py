"""Certificates of versions 1 and 2. The checker of today's version imports nothing from here."""
