"""The one reader of a scenario's tables. It gathers faults and doubts, and keeps a copy and a record of each table."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic

import polars as pl

from matricula.inputs.errors import Fault, InputError, listed, near_miss, quoted
from matricula.inputs.files import path_from, read_bytes
from matricula.inputs.scenario.resolving import Resolved, S
from matricula.inputs.scenario.table_keys import TableSource, is_frame
from matricula.inputs.scenario.values import description_of
from matricula.inputs.tables.advice import Advice
from matricula.inputs.tables.carrying import CARRIED, GROUPED, Carried, carried_by, forget_passed_over, groups_by
from matricula.inputs.tables.columns import Wanted
from matricula.inputs.tables.copies import InputCopy, written_copy
from matricula.inputs.tables.doubts.spellings import doubt_spellings
from matricula.inputs.tables.formats.frames import grid_of_texts, texts_of_frame, texts_of_rows
from matricula.inputs.tables.formats.loading import grid_of_file
from matricula.inputs.tables.grid import Grid
from matricula.inputs.tables.pipeline import read_table
from matricula.inputs.tables.record import Reading
from matricula.inputs.tables.request import Remarks, Request
from matricula.inputs.tables.table import Table

MOST_FAULTS = 60


class Reader(Generic[S]):
    def __init__(self, scenario: Resolved[S], files: Mapping[Path, bytes]) -> None:
        self.scenario, self.files = scenario, files
        self.settings = scenario.settings
        self.remarks = Remarks(doubts=scenario.doubts, notes=scenario.warnings)
        self.requests: dict[str, Request] = {}
        self.tables: dict[str, Table] = {}
        self.copies: dict[str, InputCopy] = {}
        self.carried: dict[str, Carried] = {}
        self.grouped: dict[str, pl.DataFrame] = {}
        self.stored_keys: dict[str, Any] = {}
        """Keys that differ in the scenario that is stored with the copies."""

    @property
    def faults(self) -> list[Fault]:
        return self.remarks.faults

    @property
    def warnings(self) -> list[str]:
        return self.remarks.notes

    def table(self, key: str, wanted: Wanted) -> Table | None:
        """Read the table under a key. None means that there is none, or that a fault has been recorded."""
        source: TableSource | None = getattr(self.settings, key)
        if source is None:
            return None
        names = [column.name for column in wanted.columns]
        for ours in sorted(source.columns.keys() - set(names)):
            fix = f"{near_miss(ours, names)}Write our name first, then yours. Ours are: {listed(names)}."
            self.reject(f"{key}.columns.{ours}", f"this table has no use for a column {quoted(ours)}", fix)
        reading = Reading(source.file.name if source.file else "the scenario")
        advice = Advice(key, self._as_written(source.file) if source.file else None, source.stated())
        beside = dict.fromkeys(self.settings.group_by, GROUPED) | dict.fromkeys(self.settings.carry, CARRIED)
        request = Request(wanted, source, self.scenario.at(key), reading, advice, self.remarks, beside)
        request.dates, request.settings = self.settings.dates, self.settings.lookalike_headers()
        self.requests[key] = request
        try:
            table = read_table(self._grid(key, request), request)
        except InputError as error:
            self.faults.extend(error.faults)
            return None
        self.tables[key] = table
        if self.scenario.extension:  # A copy, since the problem may go on to change the table's frame.
            self.scenario.extension.tables.append(replace(table))
        for each in carried_by(table):  # A person's own column comes before a programme's, and then the first read.
            self.carried[each.name] = max(self.carried.get(each.name, each), each, key=lambda one: one.is_personal)
        self.grouped |= groups_by(table, [name for name in self.settings.group_by if name not in self.grouped])
        return table

    def required_table(self, key: str, wanted: Wanted) -> Table:
        """The same, when nothing else can be checked without the table."""
        if (table := self.table(key, wanted)) is None:
            raise InputError(*self.faults)
        return table

    def _as_written(self, file: Path) -> str:
        is_beside = file.is_relative_to(self.scenario.folder) or not file.is_absolute()
        return path_from(self.scenario.folder, file) if is_beside else file.as_posix()

    def _grid(self, key: str, request: Request) -> Grid:
        source = request.source
        if source.file is None:
            texts = texts_of_frame(source.rows) if is_frame(source.rows) else texts_of_rows(source.rows, request.at)
            self.copies[key] = written_copy(key, texts, request)
            return grid_of_texts(texts, request.at, request)
        content = self.files[source.file] if self.files else read_bytes(source.file, request.at)
        self.copies[key] = InputCopy(key + source.file.suffix, content, source.file.resolve(), source.stated())
        return grid_of_file(content, request)

    def need_tables_or_synthetic(self, *keys: str) -> None:
        """The scenario must have these tables, or else the key `synthetic` and no table."""
        settings = self.settings
        if getattr(settings, "synthetic", None):
            for key in (key for key in settings.table_keys() if getattr(settings, key) is not None):
                self.reject(key, "a table cannot stand beside 'synthetic'", "Remove one of the two keys.")
        else:
            for key in (key for key in keys if getattr(settings, key) is None):
                self.reject(key, "this key is missing", f"Add the table. {description_of(type(settings), key)}")

    def keep_synthetic(self, tables: dict[str, pl.DataFrame], keys: dict[str, Any]) -> None:
        """Store generated tables like any others, since a later numpy may draw other numbers from the same seed."""
        for key, frame in tables.items():
            self.copies[key] = InputCopy(f"synthetic_{key}.csv", frame.write_csv().encode(), None, {})
        self.stored_keys |= {"synthetic": None, **keys}
        self.warnings.append(f"The data is synthetic, drawn from seed {self.settings.seed}.")

    def reject(self, key: str, cause: str, fix: str) -> None:
        self.faults.append(Fault(self.scenario.at(key), cause, fix))
        if len(self.faults) >= MOST_FAULTS:  # A list can have a fault in each of a million entries.
            raise InputError(*self.faults, Fault(self.scenario.label, "checking stopped here", "Start with these."))

    def doubt(self, key: str, cause: str, fix: str) -> None:
        self.remarks.doubts.append(Fault(self.scenario.at(key), cause, fix))

    def stop_on_faults(self) -> None:
        if self.faults:
            raise InputError(*self.faults)

    def finish(self) -> None:
        """Once the problem has read its tables: what can only be judged over all of them."""
        headers = [
            name for each in self.requests.values() if each.wanted.carry_by for name in each.reading.names.values()
        ]
        for name in (name for name in self.settings.carry if name not in self.carried):
            fix = f"{near_miss(name, headers)}These can be carried: {listed(map(quoted, headers)) or 'none'}."
            self.reject("carry", f"there is no column {quoted(name)}", fix)
        for name in (name for name in self.settings.group_by if name not in self.grouped):
            fix = f"{near_miss(name, headers)}Name a column that says something of each applicant or student."
            self.reject("group_by", f"no table of people has a column {quoted(name)}", fix)
        for table in self.tables.values():
            forget_passed_over(table, self.carried, self.grouped)
        doubt_spellings(list(self.tables.values()))
        self.tables.clear()  # Their cells as typed take more memory than the data.
        for request in self.requests.values():
            sharing = self._sharing_a_sheet(request)
            if all(other.reading.rows <= request.reading.rows for other in sharing):
                self.remarks.doubts += request.doubted_repeats
            used = {key for other in sharing for key in other.reading.roles}
            self.remarks.doubts += [doubt for key, doubt in request.suspects.items() if key not in used]
        self.remarks.doubts[:] = dict.fromkeys(self.remarks.doubts)
        if self.settings.strict:
            self.faults.extend(self.remarks.doubts)
        self.stop_on_faults()

    def _sharing_a_sheet(self, request: Request) -> list[Request]:
        """By content, since a stored result has a copy for each table."""

        def sheet(each: Request) -> tuple[object, ...]:
            return self.copies[each.advice.key or ""].content, each.reading.sheet, each.reading.transposed

        return [other for other in self.requests.values() if sheet(other) == sheet(request)]

    def carried_columns(self) -> list[Carried]:
        """The row in the sheet, if it is shown, then the others in the order of `carry`."""
        order = {name: position for position, name in enumerate(self.settings.carry)}
        return sorted(self.carried.values(), key=lambda each: order.get(each.name, -1))

    def groups(self) -> dict[str, pl.DataFrame]:
        return {name: self.grouped[name] for name in self.settings.group_by}

    def record(self) -> dict[str, Any]:
        """The reading record, in the order of the scenario's keys."""
        return {key: self.requests[key].reading.as_dict() for key in self.settings.table_keys() if key in self.requests}
