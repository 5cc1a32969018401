"""Numbers, and why a solver stopped, in sentences."""

STOPS_IN_WORDS = {
    "TimeLimit": "The time limit came",
    "Overrun": "The time limit came",
    "SolutionLimit": "HiGHS reached a limit on nodes or solutions in solver.options",
    "IterationLimit": "HiGHS reached a limit on iterations in solver.options",
    "ObjectiveTarget": "HiGHS reached the objective target in solver.options",
    "GapLimit": "The solver settled for a gap in solver.options",
    "Inaccurate": "The solver gave an answer that failed its check",
    "Crash": "The solver crashed",
}


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def exact(number: float) -> str:
    """A score with all its digits, and no needless `.0`."""
    return repr(number).removesuffix(".0")


def tally(counts: dict[str, int], if_none: str) -> str:
    return ", ".join(f"{count:,} {word}" for word, count in counts.items() if count) or if_none


def stop_in_words(ending: str) -> str:
    """The start of a sentence that goes on with "before"."""
    return STOPS_IN_WORDS.get(ending, f"The solver stopped ({ending})")
