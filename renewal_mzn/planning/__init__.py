"""The two levels together."""
