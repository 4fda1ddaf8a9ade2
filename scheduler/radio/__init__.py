"""From positions to mean SNRs, and from those to each slot's channel."""
