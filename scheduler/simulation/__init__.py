"""Many slots: fairness weights, the slot loop and its statistics."""
