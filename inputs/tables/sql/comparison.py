"""Gives values keys that compare as a person compares the values: numbers as numbers, and dates as dates."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import polars as pl

from matricula.inputs.tables.dates import DAY, ORDERS, Dates, ways_to_read
from matricula.inputs.tables.sql.values import Faults, Value, flags_of


@dataclass
class Comparer:
    faults: Faults
    stated: str | None
    """The scenario's order of day, month and year."""
    order: str
    """The one to take wherever the dates allow several."""
    possible: set[str] = field(default_factory=lambda: set(ORDERS))
    """The orders that fit all the dates so far."""
    ambiguous: str | None = None
    """A date that can be read in several ways."""

    def order_keys(self, values: Sequence[Value]) -> list[pl.Series]:
        if any(map(self.is_mostly_dates, values)):
            return self._moments(values, is_strict=True)
        if not any(value.is_mostly_numbers and not value.is_blank for value in values):
            return [value.texts for value in values]
        reads_codes = not any(value.is_number and value.is_constant for value in values)
        for value in values:
            self.faults.numbers(value, reads_codes)
        keys = [value.shown_numbers for value in values]
        in_order = pl.Series(sorted(pl.concat(keys).drop_nulls().unique(), key=Decimal), dtype=pl.String)
        ranks = pl.int_range(len(in_order), eager=True)
        return [key.replace_strict(in_order, ranks, default=None, return_dtype=pl.Int64) for key in keys]

    def equality_keys(self, values: Sequence[Value]) -> list[pl.Series]:
        """A word simply differs from any number or date."""
        subject, *others = values
        if any(value.cells.dtype == pl.Boolean for value in values):
            keys = [flags_of(value).cast(pl.String) for value in values]
        elif others and any(map(_may_be_dates, others)) and self._are_dates(subject, others):
            keys = [key.cast(pl.String) + " µs" for key in self._moments(values, is_strict=False)]
        elif any(value.is_number or (value.is_mostly_numbers and not value.is_constant) for value in values):
            has_codes = any(value.codes.any() and not value.is_constant for value in values)
            if has_codes and any(value.is_number and value.is_constant for value in values):
                for value in (value for value in values if not value.is_constant):
                    self.faults.mark_codes(value)
            keys = [value.texts if has_codes else value.shown_numbers for value in values]
        else:
            return [value.texts for value in values]
        return [key.fill_null(value.texts) for key, value in zip(keys, values, strict=True)]

    def _are_dates(self, subject: Value, others: Sequence[Value]) -> bool:
        return any(map(self.is_mostly_dates, [*others, subject])) and _may_be_dates(subject)

    def is_mostly_dates(self, value: Value) -> bool:
        if value.cells.dtype.is_temporal():
            return not value.is_number
        if value.is_mostly_numbers:  # Digits alone are dates only if the scenario speaks of dates.
            is_digits = bool(self.stated and value.header) and value.labels.str.contains("^[0-9]{6,8}$").all()
            return is_digits and not value.is_blank and not value.dates[self.order].local.has_nulls()
        if not _may_be_dates(value):
            return False
        return 2 * max(dates.local.count() for dates in value.dates.values()) >= len(value.labels)

    def temporal(self, value: Value) -> pl.Series:
        """As polars' own dates, times or both."""
        if value.cells.dtype.is_temporal():
            return value.cells
        dates = self._read(value)
        moments = self._by_row(value, dates.local, is_strict=True).cast(pl.Datetime("us"))
        if dates.has_clocks and not dates.has_days:
            return moments.dt.time()
        return moments.dt.date() if _is_days(value, dates) else moments

    def _moments(self, values: Sequence[Value], is_strict: bool) -> list[pl.Series]:
        """Beside a date without a time, only the day counts: noon on the 30th is not after the 30th."""
        read = [self._read(value) for value in values]
        given = [dates for dates in read if dates.local.count()]
        if len({dates.has_days for dates in given}) > 1:
            fix = "Write the date as well, or take the time alone with CAST(... AS TIME)."
            self.faults.mark(pl.Series([True]), "compares a date with a time of day", fix)
        if len(values) > 1 and any(map(_is_days, values, read)):
            moments = [dates.local // DAY for dates in read]
        else:
            zones = [dates.zones.filter(dates.local.is_not_null()) for dates in given]
            stated = [each for each in zones if each.count()]
            is_local = len(stated) < len(given) or pl.concat(stated or [pl.Series([""])]).n_unique() == 1
            moments = [dates.local if is_local else dates.universal for dates in read]
        return [self._by_row(value, each, is_strict) for value, each in zip(values, moments, strict=True)]

    def _by_row(self, value: Value, by_label: pl.Series, is_strict: bool) -> pl.Series:
        texts = value.cells.cast(pl.String)
        moments = texts.replace_strict(value.labels, by_label, default=None, return_dtype=pl.Int64)
        if is_strict and by_label.has_nulls():
            fitting = [name for name, dates in value.dates.items() if not dates.comparable.has_nulls()]
            fix = f"Write dates like 2025-09-30, with one time zone or with offsets. {ways_to_read(fitting)}"
            self.faults.mark_strays(value, moments, "dates", fix.strip())
        return moments

    def _read(self, value: Value) -> Dates:
        if self.stated:
            return value.dates[self.stated]
        most = max(dates.local.count() for dates in value.dates.values())
        fitting = {name: dates for name, dates in value.dates.items() if dates.local.count() == most}
        self.possible &= set(fitting)
        taken = fitting.get(self.order) or next(iter(fitting.values()))
        for dates in fitting.values():
            if len(differing := value.labels.filter(dates.local.ne_missing(taken.local))):
                self.ambiguous = self.ambiguous or differing[0]
        return taken


def _may_be_dates(value: Value) -> bool:
    """A quick look, which spares most texts and numbers the full reading."""
    return value.cells.dtype != pl.Duration and value.labels.str.contains("[0-9]{6}|[0-9].*[-/.,: ].*[0-9]").any()


def _is_days(value: Value, dates: Dates) -> bool:
    """A workbook's column of dates has midnight in each."""
    return dates.has_days and (not dates.has_clocks or (bool(value.header) and (dates.local % DAY == 0).all()))
