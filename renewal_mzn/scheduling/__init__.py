"""The upper level: when each task runs."""
