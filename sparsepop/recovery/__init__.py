"""From an SDP solution to points, refined points and certificates."""
