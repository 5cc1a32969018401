"""No award above 20,000. It goes with quadratic.yaml, and with those that add funds, a budget, revenue or steps."""

from typing import Any


def extend(model: Any) -> None:
    @model.Constraint(model.ADMITS)
    def award_cap(m: Any, admit: str) -> Any:
        return m.aid[admit] <= 20_000
