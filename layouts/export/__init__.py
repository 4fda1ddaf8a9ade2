"""Results as files: figures, tables and reports."""
