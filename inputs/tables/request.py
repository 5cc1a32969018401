"""One table as it is being read: what is wanted of it, how the scenario describes it, and what has been found."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from matricula.inputs.errors import Fault, listed, near_miss, quoted, refusal
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.tables.advice import Advice
from matricula.inputs.tables.columns import Wanted, fold
from matricula.inputs.tables.grid import Grid
from matricula.inputs.tables.record import Reading


@dataclass
class Remarks:
    """All the tables of a scenario share one, so that their faults are reported together."""

    faults: list[Fault] = field(default_factory=list)
    doubts: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Request:
    wanted: Wanted
    source: TableSource
    at: str
    """The table's key in its scenario, for messages."""
    reading: Reading
    advice: Advice = field(default_factory=Advice)
    remarks: Remarks = field(default_factory=Remarks)
    carry: Mapping[str, str] = field(default_factory=dict)
    """Columns to bring along if the table has them, each with what for."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """Scenario keys that a column could be taken for, each with a pattern for the `words_of` its header."""
    suspects: dict[str, Fault] = field(default_factory=dict)
    """Doubts about unused columns, by key. They are raised unless another table of the same file has a use for one."""
    doubted_repeats: list[Fault] = field(default_factory=list)
    """They are raised unless another table of the same file reads the rows that this one drops."""
    left_out_totals: list[str] = field(default_factory=list)
    decimal: str | None = None
    """The decimal mark, once it is stated or the numbers have shown it."""
    dates: str | None = None
    """The order of day, month and year, if the scenario states it."""

    def header_of(self, name: str) -> str | None:
        """The header under which to look for one of our columns."""
        if any(fold(computed) == fold(name) for computed in self.source.compute):
            return name
        return self.source.columns.get(name, name)

    def is_mapped(self, name: str) -> bool:
        return self.source.columns.get(name) is not None

    def ignores(self, header: str) -> bool:
        return any(fold(header) == fold(ignored) for ignored in self.source.ignore)

    def key_of(self, grid: Grid, name: str) -> str | None:
        """The grid's column that serves as one of ours, if exactly one does."""
        keys = grid.find(self.header_of(name))
        return keys[0] if len(keys) == 1 else None

    def named(self, grid: Grid, name: str, by: str) -> str:
        """The column that the table's key `by` names: by its header, by our name for it, or by its letter."""
        exact = [key for key, header in grid.headers.items() if header == name]
        nameless = [name] if grid.headers.get(name) == "" else []
        keys = exact or grid.find(name) or grid.find(self.source.columns.get(name)) or nameless
        if len(keys) > 1:
            fix = self.advice.fix("Rename one.", ("Or go by the columns' letters", {"header": "none"}))
            raise refusal(grid.origin.label, f"{len(keys)} columns are named {quoted(name)}, which {by} names", fix)
        if not keys:
            names = [grid.name(key) for key in grid.headers]
            fix = f"{near_miss(name, names)}Its columns are: {listed(map(quoted, names))}."
            raise refusal(self.at, f"{by} names a column {quoted(name)}, which {grid.origin.label} lacks", fix)
        return keys[0]

    def doubt(self, where: str, cause: str, fix: str) -> None:
        self.remarks.doubts.append(Fault(where, cause, fix))
