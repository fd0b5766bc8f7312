"""What a run found: its summary, its tables, and their storage. Draws nothing."""
