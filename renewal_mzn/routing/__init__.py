"""The lower level: how trains use the capacity that is left."""
