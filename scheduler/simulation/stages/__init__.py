"""The stages of a slot. Each adds its steps to a scheduler's chain, or none if it is idle."""
