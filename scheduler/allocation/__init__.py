"""One slot: from SNRs and weights to powers and rates."""
