"""Numbers in sentences."""


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def exact(number: float) -> str:
    """A score with all its digits, and no needless `.0`."""
    return repr(number).removesuffix(".0")


def tally(counts: dict[str, int], if_none: str) -> str:
    return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count) or if_none
