"""Values as a reader sees them."""

import re
from typing import Any

STATUS_MEANINGS = {
    "optimal": "Meets every rule and is proved best",
    "feasible": "Meets every rule, but is not proved best",
    "infeasible": "Proved: nothing meets every rule",
    "unknown": "The search ended without an answer or a proof",
}


def label(key: str) -> str:
    words = key.replace("_", " ")
    return words[:1].upper() + words[1:]


def figure(value: Any) -> str:
    """A headline figure: rounded, with thousands separators."""
    if isinstance(value, float):
        text = f"{value:,.2f}" if abs(value) >= 100 else f"{value:.4f}" if abs(value) >= 1e-3 else f"{value:.2g}"
        return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return cell(value) or "–"


def cell(value: Any) -> str:
    """A table cell with all its digits, since two scores must not look tied when they are not."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def printable(text: str) -> str:
    """Spells out control characters, so that a name cannot steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda found: repr(found[0])[1:-1], text)
