"""What users ask for, and the queues in which it waits."""
