"""The school admits nobody whose merit is below the average. It goes with starter/scenario.yaml."""

from typing import Any

AVERAGE = 1  # The model's merit is rescaled to this.


def extend(model: Any) -> None:
    @model.Constraint(model.STUDENTS)
    def minimum_merit(m: Any, i: str) -> Any:
        return m.admit[i] <= (1 if m.merit[i] >= AVERAGE else 0)
