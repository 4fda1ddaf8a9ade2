"""Several antennas: which beams to send, and the ceiling that no choice of beams passes."""
