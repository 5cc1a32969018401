"""Two students work together: they get the same project, or neither gets one. It goes with starter/scenario.yaml."""

from typing import Any

FRIENDS = ("S01", "S08")


def extend(model: Any) -> None:
    @model.Constraint(model.PROGRAMMES)
    def together(m: Any, j: str) -> Any:
        first, second = (m.assign[i, j] if (i, j) in m.CHOICES else 0 for i in FRIENDS)
        return first == second
