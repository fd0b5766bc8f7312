"""Tables in, one validated and immutable Case out."""
