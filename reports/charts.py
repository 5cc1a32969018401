"""Charts as plain data. `html.drawing` turns them into pictures."""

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
    names: Sequence[str] = ()
    """Of points. They are written beside them, if the chart has only a few."""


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


def dots(rows: Any, x: str, y: str, label: str, muted: bool = False, name: str | None = None) -> Series:
    """An even sample of a data frame's rows. `name` is the column that names them."""
    sample = rows[thinned(range(rows.height), 400)]
    names = sample[name].to_list() if name else ()
    return Series("points", sample[x].to_list(), sample[y].to_list(), label, muted, names)
