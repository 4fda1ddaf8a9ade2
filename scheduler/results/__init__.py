"""What a run found: samples, intervals, tables and the finding."""
