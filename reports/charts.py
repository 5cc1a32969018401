"""Charts as plain data. `drawing` turns them into pictures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Series:
    kind: Literal["line", "steps", "points", "bars", "guide"]
    x: Sequence[Any]
    """Numbers, or the names of bars."""
    y: Sequence[float | None]
    label: str | None = None
    muted: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    x_label: str
    y_label: str
    series: Sequence[Series] = ()
    percent: str = ""
    """The axes, among x and y, that show shares."""
    sideways: bool = False
    """For bars with long names."""
    grid: Sequence[Sequence[int]] = field(default=())
    """In place of series: marked cells, with the rows and columns named by `grid_names`."""
    grid_names: tuple[Sequence[str], Sequence[str]] = ((), ())


def thinned(values: Sequence[Any], most: int = 600) -> list[Any]:
    """Evenly spread entries, so that a chart stays small."""
    step = max(1.0, len(values) / most)
    return [values[int(index * step)] for index in range(min(len(values), most))]


def dots(rows: Any, x: str, y: str, label: str, muted: bool = False) -> Series:
    """An even sample of a data frame's rows."""
    return Series("points", thinned(rows[x].to_list(), 400), thinned(rows[y].to_list(), 400), label, muted)
