"""From tables to one validated Case."""
