"""The form, its fields, the scheduler picker and the ready scenes."""
