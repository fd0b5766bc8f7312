"""From a Case back to its tables, and the schema in words."""
