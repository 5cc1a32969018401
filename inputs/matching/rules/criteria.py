"""Turns the columns of `rank_by` into numbers that sort: numbers, yes and no, dates and times, or listed values."""

import re
from dataclasses import dataclass

import polars as pl

from matricula.inputs.errors import listed, near_miss, quoted
from matricula.inputs.matching.rules.facts import Fact, Facts, our_name
from matricula.inputs.matching.rules.keys import Entry, column_of
from matricula.inputs.matching.rules.rulebook import Criteria, Criterion
from matricula.inputs.tables.advice import Way, means_missing, pasted, sql_name
from matricula.inputs.tables.columns import words_of
from matricula.inputs.tables.dates import readings, ways_to_read
from matricula.inputs.tables.doubts.scales import looks_like_ranks
from matricula.inputs.tables.numerals import EXACT_DIGITS, merged_by_rounding
from matricula.inputs.tables.steps.typing import FLAGS
from matricula.inputs.tables.where import meaning

TICKS = FLAGS | {"x": True}
LESS_IS_BETTER = r"\b(dist(ance|anz|ancia)?|entfernung|km|miles|travel)\b"
MOST_VALUES_LISTED = 30


class Rankings:
    """Reads each criterion once, however many rankings have it."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.columns: dict[str, pl.Series] = {}
        """Our columns, for each of the facts' rows."""
        self.known: dict[tuple[str, object], Criterion] = {}
        self.shown: dict[str, pl.Series] = {}

    def read(self, key: str, ranking: list[Entry]) -> Criteria:
        criteria = (self._criterion(key, ranking, entry) for entry in ranking)
        return tuple(criterion for criterion in criteria if criterion)

    def _criterion(self, key: str, ranking: list[Entry], entry: Entry) -> Criterion | None:
        name, reader = our_name(column_of(entry)), self.facts.reader
        stated = None if isinstance(entry, str) else entry[column_of(entry)]
        order = tuple(stated) if isinstance(stated, list) else stated or "high"
        if name == "score" and not isinstance(order, tuple):
            is_listed = "scores" in reader.requests and reader.requests["scores"].reading.layout == "lists"
            return Criterion(name, order if stated and not is_listed else reader.settings.score_order, name, name)
        if (name, order) not in self.known:
            if (fact := self.facts.find(key, name)) is None:
                return None
            scale = _Scale(self.facts, fact, key, ranking, entry)
            values = scale.positions(order) if isinstance(order, tuple) else scale.measures(is_stated=bool(stated))
            # Lottery numbers and dates do not repeat either, and are published with the cutoffs.
            is_listed = isinstance(order, tuple)
            is_personal = self.facts.names_people(key, name) if is_listed else self.facts.is_identifier(name)
            criterion = Criterion(name, order, f"_values {len(self.known)}", f"_shown {name}", is_personal)
            self.shown[name] = _spelt_alike(self.shown[name] if name in self.shown else scale.shown(), values)
            self.columns |= {criterion.values: fact.spread(values), criterion.shown: fact.spread(self.shown[name])}
            self.known[name, order] = criterion
        return self.known[name, order]

    def report_blanks(self, criterion: Criterion, is_ranked: pl.Series) -> None:
        """`is_ranked` marks the applications that the criterion has a say on."""
        blanks = (self.facts.choices.applications.frame[criterion.values].is_null() & is_ranked).sum()
        if not blanks or (fact := self.facts.find("rank_by", criterion.column)) is None:
            return
        table = fact.table
        cause = f"{quoted(fact.header)} is blank for {blanks:,} of the applications, which rank last by it"
        if isinstance(criterion.order, tuple) or table.request.ignores(fact.header):
            table.note(f"{cause}.")
            return
        ways: list[Way] = [("If that is right", {"ignore": [fact.header]})]
        labels = fact.texts.drop_nulls().unique()
        filled = "0" if not table.numbers(fact.name, labels).has_nulls() else "'no'" if _are_ticks(labels) else None
        if filled:
            computed = {fact.header: f"coalesce({sql_name(fact.header)}, {filled})"}
            ways.append((f"If a blank means {filled}", {"compute": computed}))
        table.doubt(cause, table.advice.fix("", *ways))


def _spelt_alike(shown: pl.Series, values: pl.Series) -> pl.Series:
    """`Y` and `yes` tie, and a cutoff must read the same whichever of the tied applicants it is taken from."""
    if shown.dtype.is_numeric() or shown.n_unique() == values.n_unique():
        return shown
    return pl.DataFrame({"shown": shown, "value": values}).select(pl.col("shown").max().over("value")).to_series()


def _are_ticks(labels: pl.Series) -> bool:
    return bool(labels.str.to_lowercase().is_in(list(TICKS)).all())


@dataclass
class _Scale:
    """One entry of a ranking. Its values are for the rows of the table that has the column."""

    facts: Facts
    fact: Fact
    key: str
    ranking: list[Entry]
    entry: Entry

    def __post_init__(self) -> None:
        self.labels = self.fact.texts.drop_nulls().unique(maintain_order=True)
        self.numbers = self.fact.table.numbers(self.fact.name, self.labels)

    def shown(self) -> pl.Series:
        if self.numbers.has_nulls():
            return self.fact.texts
        are_whole = ((self.numbers % 1 == 0) & (self.numbers.abs() < 2**53)).all()
        return self._by_row(self.numbers).cast(pl.Int64 if are_whole else pl.Float64)

    def positions(self, order: tuple[str, ...]) -> pl.Series:
        position = {meaning(value): number for number, value in enumerate(order)}
        if len(position) < len(order):
            self.facts.reader.reject(self.key, f"a value of {quoted(self.fact.name)} is listed twice", "Keep one.")
        decimal = self.fact.table.decimal
        found = [position.get(meaning(label), position.get(meaning(label, decimal))) for label in self.labels]
        positions = pl.Series(found, dtype=pl.Float64)
        if len(strays := self.labels.filter(positions.is_null())):
            named = strays.head(MOST_VALUES_LISTED).to_list()
            fix = f"{near_miss(named[0], order)}To rank such values last: {self._line([*order, *named])}."
            self._reject(strays, f"is not among the values that {self.key} lists", fix)
        return self._by_row(positions)

    def measures(self, is_stated: bool) -> pl.Series:
        ticks = self.labels.str.to_lowercase().replace_strict(TICKS, default=None, return_dtype=pl.Boolean)
        if not ticks.has_nulls():
            values = self._by_row(ticks)
            return values.fill_null(0) if len(ticks) and ticks.all() else values  # A box that is ticked or left.
        if not self.numbers.has_nulls() and not self._are_digits_of_dates():
            self._check_numbers(is_stated)
            return self._by_row(self.numbers + 0.0)
        moments = readings(self.labels)
        kinds = {"a number": self.numbers, "yes or no": ticks} if self.numbers.has_nulls() else {}
        kinds["a date or time that can be compared with the others"] = max(moments.values(), key=pl.Series.count)
        kind, values = max(kinds.items(), key=lambda each: each[1].count())
        if values.has_nulls():
            self._reject_unsortable(kind, values)
            return self._by_row(values)
        if not is_stated:
            self._doubt_direction("holds dates or times, and later ones were read as better", "earlier", "later")
        return self._by_row(self._one_reading(moments))

    def _are_digits_of_dates(self) -> bool:
        """30092006 is a date if `dates` is stated. Otherwise it is a number, with a doubt if that changes the order."""
        if not self.labels.str.contains("^[0-9]{6,8}$").all() or self.labels.is_empty():
            return False
        if all(values.has_nulls() for values in readings(self.labels.head(20)).values()):
            return False
        possible = {name: values for name, values in readings(self.labels).items() if not values.has_nulls()}
        table, header = self.fact.table, self.fact.header
        if possible and self.facts.reader.settings.dates:
            table.note(f"the digits in {quoted(header)} were read as dates.")
            return True
        is_telling = self.labels.str.contains("^0|.{7}").any()  # Six digits are often a date by chance.
        is_reordered = any(not each.rank().equals(self.numbers.rank()) for each in possible.values())
        if is_telling and is_reordered and not table.request.ignores(header):
            fix = table.advice.fix(ways_to_read(list(possible)), ("If they are numbers", {"ignore": [header]}))
            table.doubt(f"{quoted(header)} was ranked as numbers, but {quoted(self.labels[0])} may be a date", fix)
        return False

    def _check_numbers(self, is_stated: bool) -> None:
        if (merged := merged_by_rounding(self.labels, self.numbers)).any():
            fix = f"Round it to {EXACT_DIGITS} significant digits, or split it into two columns."
            self._reject(self.labels.filter(merged), "has too many digits to be told from another value", fix)
        header = self.fact.header
        if is_stated:
            return
        if looks_like_ranks(header, self._by_row(self.numbers).to_frame("value")):
            self._doubt_direction("looks like a rank, but higher numbers were read as better", "lower", "higher")
        elif re.search(LESS_IS_BETTER, words_of(header)):
            self._doubt_direction("looks like a distance, but higher numbers were read as better", "lower", "higher")

    def _one_reading(self, moments: dict[str, pl.Series]) -> pl.Series:
        reader = self.facts.reader
        possible = {name: values for name, values in moments.items() if not values.has_nulls()}
        ways = ways_to_read(list(possible))
        if stated := reader.settings.dates:
            strays = self.labels.filter(moments[stated].is_null())
            self._reject(strays, f"is not a date under dates: {stated}", f"Correct it. {ways}")
            return moments[stated]
        name, first = next(iter(possible.items()))
        if any(not first.rank("dense").equals(other.rank("dense")) for other in possible.values()):
            example = self.labels.filter(
                pl.select(pl.any_horizontal(first != each for each in possible.values()))[:, 0]
            )
            cause = f"dates such as {quoted(example[0])} in column {quoted(self.fact.header)} can be read in several "
            reader.reject(self.key, cause + "ways, which rank the applicants differently", ways)
        elif len(possible) == 1:
            self.fact.table.note(
                f"the dates in {quoted(self.fact.header)} were read with the {name.replace('_', ' ')}."
            )
        return first

    def _reject_unsortable(self, kind: str, values: pl.Series) -> None:
        strays = self.labels.filter(values.is_null())
        in_order = self._orders()
        if 2 * values.count() >= len(values):
            self._reject(strays, f"is not {kind}", "Correct it." + f" {in_order}" * (len(values) <= 5))
            return
        cause = f"column {quoted(self.fact.header)} has values with no order of their own: {listed(strays, 5)}"
        if len(self.labels) > MOST_VALUES_LISTED:
            header = self.fact.header
            by_text = {"compute": {header: f"dense_rank() OVER (ORDER BY {sql_name(header)})"}}
            in_order = self.fact.table.advice.fix("", ("To number them in alphabetical order", by_text))
        self.facts.reader.reject(self.key, cause, in_order)

    def _orders(self) -> str:
        """Two answers, such as ja and nein, get both orders, since the alphabet does not know which is better."""
        labels = list({meaning(label): label for label in self.labels.sort().head(MOST_VALUES_LISTED)}.values())
        answers = [label for label in labels if not means_missing(label)]
        if len(answers) != 2:
            return f"To rank by its values, put them in order, the best first: {self._line(labels)}."
        missing = [label for label in labels if label not in answers]
        orders = answers, answers[::-1]
        ways = (f"If {quoted(order[0])} is better: {self._line([*order, *missing])}." for order in orders)
        return f"To rank by its values, say which comes first. {' '.join(ways)}"

    def _reject(self, strays: pl.Series, cause: str, fix: str) -> None:
        table, name = self.fact.table, self.fact.name
        named = strays.head(20).to_list()
        no_value = "If it means no value", {"blank": [each for each in named if means_missing(each)] or named}
        table.reject(
            table.texts.filter(self.fact.texts.is_in(strays.implode())),
            lambda row: f"{name} {quoted(row[name])} {cause}",
            table.advice.fix(fix, no_value),
        )

    def _doubt_direction(self, looks: str, low: str, high: str) -> None:
        fix = f"If {low} is better: {self._line('low')}. If {high} is: {self._line('high')}."
        self.facts.reader.doubt(self.key, f"column {quoted(self.fact.header)} {looks}", fix)

    def _line(self, order: str | list[str]) -> str:
        """The ranking, with this order for the entry."""
        return pasted("rank_by", [{column_of(each): order} if each is self.entry else each for each in self.ranking])

    def _by_row(self, by_label: pl.Series) -> pl.Series:
        if self.labels.is_empty():
            return self.fact.texts.cast(pl.Float64)
        values = by_label.cast(pl.Float64)
        return self.fact.texts.replace_strict(self.labels, values, default=None, return_dtype=pl.Float64)
