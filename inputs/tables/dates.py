"""Reads dates and times as people type them. It gives every reading of day and month, and prefers none."""

import re
from dataclasses import dataclass
from datetime import datetime

import polars as pl
from dateutil import parser
from polars import col

from matricula.inputs.tables.advice import pasted

ORDERS = {"day_first": "dmy", "month_first": "mdy", "year_first": "ymd"}
WAYS = {"day_first": "the day comes first", "month_first": "the month does", "year_first": "the year does"}
CLOCK = (
    r"(?:^|t|,? (?:at )?)(?<clock>[0-9]{1,2}:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?(?: ?[ap]\.?m\b\.?)?) ?"
    r"(?<zone>(?:utc|gmt)?(?<sign>[+-])(?<hours>[0-9]{1,2}):?(?<minutes>[0-9]{2})?|[a-z]{1,5}\b)?"
)
CLOCK_FORMATS = ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f%p", "%I:%M%p")
MAY_BE_A_DAY = r"^[a-z,. ]{0,24}[0-9]{1,4}([-/,. a-z]{1,16}[0-9]{1,4}){1,2}[a-z,. ]{0,12}$|^[0-9]{6,8}$"
DAY = 86_400_000_000
WIDEST_SHORT_YEARS = 30
"""Years of two digits that lie further apart may be of different centuries."""


@dataclass(frozen=True)
class Dates:
    """A column under one reading, in microseconds. Null where a label is no date or time."""

    local: pl.Series
    """As the label's own clock shows it."""
    universal: pl.Series
    """Null where the label does not say how far it is from UTC."""
    zones: pl.Series
    has_days: bool
    has_clocks: bool

    @property
    def comparable(self) -> pl.Series:
        """If the zones differ, each must say how far it is from UTC."""
        return self.local if self.zones.filter(self.local.is_not_null()).n_unique() <= 1 else self.universal


def readings(labels: pl.Series) -> dict[str, pl.Series]:
    """Each label's moment in microseconds, under each of the ORDERS. Null where it is none, or not comparable."""
    return {name: dates.comparable for name, dates in read_dates(labels).items()}


def read_dates(labels: pl.Series) -> dict[str, Dates]:
    """Digits alone, like 30092006, are read too. It is for the caller to say whether they are a number."""
    texts = labels.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    parts = texts.str.extract_groups(CLOCK).struct.unnest()
    days = texts.str.replace(CLOCK, " ").str.strip_chars(", ")
    time, offset = parts.select(time=_time_of_day(), offset=_offset())
    distinct = days.filter(days.str.contains(MAY_BE_A_DAY)).unique()
    found = {}
    for name, order in ORDERS.items():
        numbers = _day_numbers(distinct, order)
        if has_days := numbers.count() > 0:
            local = days.replace_strict(distinct, numbers, default=None) * DAY + time
        else:
            local = time.set((days != "").fill_null(True), None)
        has_clocks = parts["clock"].filter(local.is_not_null()).count() > 0
        found[name] = Dates(local, local - offset, parts["zone"], has_days, has_clocks)
    return found


def ways_to_read(names: list[str]) -> str:
    return " ".join(f"If {WAYS[name]}: {pasted('dates', name)}." for name in names)


def _time_of_day() -> pl.Expr:
    clock = col("clock").fill_null("0:00").str.replace_all(r" |\.$", "").str.replace(".m", "m", literal=True)
    clock = clock.str.replace(",", ".").str.replace("^0?0:(.*am)", "12:${1}")
    time = pl.coalesce(clock.str.to_time(each, strict=False) for each in CLOCK_FORMATS).cast(pl.Int64) // 1000
    return pl.when(clock.is_in(["24:00", "24:00:00"])).then(DAY).otherwise(time)


def _offset() -> pl.Expr:
    minutes = col("hours").cast(pl.Int64) * 60 + col("minutes").cast(pl.Int64).fill_null(0)
    signed = pl.when(sign="-").then(-minutes).otherwise(minutes)
    return pl.when(col("zone").is_in(["z", "utc", "gmt"])).then(0).otherwise(signed * 60_000_000)


def _day_numbers(texts: pl.Series, order: str) -> pl.Series:
    days = pl.Series([_day(text, order) for text in texts], dtype=pl.Datetime)
    short_year = pl.when(~texts.str.contains("(^|[^0-9])[0-9]{4}([^0-9]|$)|[0-9]{7}")).then(days.dt.year())
    is_too_early = (short_year.max() - short_year > WIDEST_SHORT_YEARS).fill_null(False)
    return pl.select(pl.when(~is_too_early).then(days.dt.epoch("d").cast(pl.Int64))).to_series()


class _Calendar(parser.parserinfo):
    def convertyear(self, year: int, century_specified: bool = False) -> int:
        """dateutil's own choice of century moves with today's date."""
        return year if century_specified or year > 99 else (year + 50) % 100 + 1950


CALENDAR = _Calendar()


def _day(text: str, order: str) -> datetime | None:
    """A year of four digits in front, or a month's name, settles the order of one date by itself."""
    if text.isdigit():
        return _day_of_digits(text, order)
    numbers = re.findall("[0-9]+", text)
    if len(numbers[0]) == 4:
        order = "ymd"
    elif len(numbers) == 2 and (len(numbers[1]) == 4 or text[0].isalpha()):
        order = "dmy"
    try:
        day = parser.parse(text, CALENDAR, dayfirst=order == "dmy", yearfirst=order == "ymd", ignoretz=True)
    except (ValueError, OverflowError):
        return None
    # dateutil swaps the parts that do not fit the order, and takes missing ones from today.
    is_named = any(CALENDAR.month(word) for word in re.findall("[a-z]+", text))
    letters = order.replace("m", "") if is_named else order
    if len(letters) != len(numbers):
        return None
    written = dict(zip(letters, numbers, strict=True))
    is_as_written = int(written["d"]) == day.day and int(written.get("m", day.month)) == day.month
    return day if is_as_written and written["y"] in (f"{day.year}", f"{day.year % 100:02}") else None


def _day_of_digits(digits: str, order: str) -> datetime | None:
    if len(digits) == 6:
        return _day(f"{digits[:2]}/{digits[2:4]}/{digits[4:]}", order)
    digits = digits.zfill(8)  # A spreadsheet drops the leading zero.
    if digits[4:6] in ("19", "20"):
        return _day(f"{digits[:2]}/{digits[2:4]}/{digits[4:]}", order)
    return _day(f"{digits[:4]}/{digits[4:6]}/{digits[6:]}", order) if digits[:2] in ("19", "20") else None
