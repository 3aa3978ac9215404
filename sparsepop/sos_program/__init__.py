"""SOS programs: from claims about polynomials to an SDP, and from its answer to a proof."""
