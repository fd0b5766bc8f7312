"""Turns of phrase that all messages share."""


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """`1 project`, `2 projects`."""
    return f"{count:,.10g} {noun if count == 1 else plural or noun + 's'}"
