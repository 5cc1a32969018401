"""Reads and checks the colleges of one student, or of a whole caseload."""

import math
from dataclasses import dataclass
from decimal import Decimal

import polars as pl
from polars import col

from matricula.inputs.errors import listed, quoted
from matricula.inputs.portfolio.digits import many_digits, shortest
from matricula.inputs.portfolio.fees import Fees, as_typed, in_units
from matricula.inputs.portfolio.own_settings import OWN_COLUMNS, OwnSettings, own_settings
from matricula.inputs.portfolio.schema import Amount, PortfolioScenario, SyntheticColleges
from matricula.inputs.portfolio.synthetic import ROWS_AT_ANY_LIMIT, ROWS_PER_SECOND, generate, most_rows
from matricula.inputs.scenario.resolving import Resolved
from matricula.inputs.tables.columns import Column, Wanted
from matricula.inputs.tables.doubts.labels import reject_lookalikes
from matricula.inputs.tables.doubts.scales import doubt_reversed_scores
from matricula.inputs.tables.grid import ROW
from matricula.inputs.tables.names import did_you_mean
from matricula.inputs.tables.numerals import CURRENCY, parse_numbers
from matricula.inputs.tables.reader import Reader
from matricula.inputs.tables.table import MOST_FAULTS_OF_A_KIND, Table

EARLY = r"\b(early|ed|ea|rea|ed[12])\b"
FEES = (
    r"^(?!.*(tuition|attendance|net|annual|year|room)).*(\bfees?\b|applfee|\bcosts?\b|gebuhr|\b(tasa|taxa|frais|dij)\b)"
)
LARGEST_USUAL_FEE = 1_000
COLUMNS = [
    Column("student", "text", required=False),
    Column("college", "text"),
    Column("probability", "number", least=0, most=1),
    Column("utility", "number"),
    Column("group", "text", required=False, blanks=True, several=True),
    Column(
        "early_probability",
        "number",
        required=False,
        blanks=True,
        least=0,
        most=1,
        like=rf"{EARLY}(?!.*(utility|fee|deadline))",
    ),
    Column("early_utility", "number", required=False, blanks=True, like=rf"{EARLY}.*(utility|value)"),
]
DEFAULTS = {"student": pl.lit(""), "group": pl.lit(None, pl.String), "fee": pl.lit(0.0), "committed": pl.lit(False)}


@dataclass(frozen=True)
class Colleges:
    scenario: Resolved[PortfolioScenario]
    ways: pl.DataFrame
    """Each way to apply: student, college, group, early, probability, utility, fee, committed, and the utility's gain
    over the outside option. Sorted by the first four. Where utilities were made from ranks, it has the `rank` too."""
    fees: Fees
    """For all sums and comparisons. The column `fee` and the field `budget` are for showing."""
    is_caseload: bool
    limit: int | None
    budget: float | None
    own_limits: dict[str, int]
    """By student, for those who have one."""

    def limit_of(self, student: str) -> int | None:
        return self.own_limits.get(student, self.limit)

    @property
    def settings(self) -> PortfolioScenario:
        return self.scenario.settings


def read(reader: Reader[PortfolioScenario]) -> Colleges:
    settings, limit, budget = reader.settings, reader.settings.limit, reader.settings.budget
    reader.need_tables_or_synthetic("colleges")
    _reject_binding_several(reader)
    own = OwnSettings()
    if sizes := settings.synthetic:
        frame = _drawn(reader, sizes)
        drawn_keys = {}
        if limit is None and budget is None:
            half = int(frame["fee"].sum()) // (2 * sizes.students)
            limit, budget = (half, None) if sizes.equal_fees else (None, half)
            drawn_keys = {"limit": limit, "budget": budget}
        reader.keep_synthetic({"colleges": frame}, drawn_keys)
        typed = frame["fee"].cast(pl.String)
        amounts = {text: Decimal(text) for text in typed.unique()}
    else:
        fee = Column(
            "fee",
            "number",
            required=budget is not None,
            blanks=budget is None,
            least=0,
            like=FEES,
            holds=_are_small_sums,
        )
        wanted = Wanted([*COLUMNS, fee, *OWN_COLUMNS], ["college", "student", "group"], carry_by=["college", "student"])
        table = reader.required_table("colleges", wanted)
        frame = _checked(reader, table)
        typed, amounts = as_typed(table, "fee")
        own = own_settings(table)
    is_caseload = "student" in frame.columns
    frame = frame.with_columns(value.alias(name) for name, value in DEFAULTS.items() if name not in frame.columns)
    for key, column in (("committed", "college"), ("group_limits", "group"), ("group_minimums", "group")):
        _reject_unknown(reader, key, frame[column])
    reader.stop_on_faults()
    ways = _ways(frame.with_columns(typed_fee=typed), settings.committed)
    exact_budget = budget.written if isinstance(budget, Amount) else None if budget is None else Decimal(budget)
    fees = in_units(ways["typed_fee"], amounts, exact_budget, own.budgets)
    ways = ways.drop("typed_fee").with_columns(gain=_gains(ways["utility"], settings.outside_utility))
    return Colleges(reader.scenario, ways, fees, is_caseload, limit, budget, own.limits)


def _drawn(reader: Reader[PortfolioScenario], sizes: SyntheticColleges) -> pl.DataFrame:
    if (rows := sizes.colleges * sizes.students) > (most := most_rows()):
        cause = f"{sizes.students:,} lists of {sizes.colleges:,} colleges are {rows:,} rows, and {most:,} fit"
        reader.reject("synthetic", cause, "Ask for fewer students or colleges.")
    elif rows > max(ROWS_AT_ANY_LIMIT, ROWS_PER_SECOND * reader.settings.solver.time_limit):
        fix = f"Raise it to {math.ceil(rows / ROWS_PER_SECOND)} or more, or ask for fewer students or colleges."
        reader.reject("solver.time_limit", f"it leaves no time to draw and write {rows:,} synthetic rows", fix)
    reader.stop_on_faults()
    return generate(sizes, reader.settings.seed)


def _reject_binding_several(reader: Reader[PortfolioScenario]) -> None:
    if reader.settings.early_limit > 1 and reader.settings.early_decision == "binding":
        fix = "Lower it to 1. If an early offer may be declined: `early_decision: non-binding`."
        reader.reject("early_limit", "only one early application can be binding", fix)


def _reject_unknown(reader: Reader[PortfolioScenario], key: str, cells: pl.Series) -> None:
    if not (names := pl.Series(list(getattr(reader.settings, key)), dtype=pl.String)).len():
        return
    known = cells.drop_nulls().unique().sort()
    for name in names.filter(~names.is_in(known.implode())).head(MOST_FAULTS_OF_A_KIND):
        fix = f"{did_you_mean(name, known)}Those in the table are: {listed(known, 8)}."
        reader.reject(key, f"there is no {cells.name} {quoted(name)}", fix)


@many_digits()
def _gains(utility: pl.Series, outside: float) -> pl.Series:
    """Subtracted as written: in floats, 1000000000000.1 less 1000000000000 has only three good digits."""
    if not outside:
        return utility
    distinct, origin = utility.unique(), shortest(outside)
    return utility.replace_strict(distinct, [float(shortest(each) - origin) for each in distinct])


def _checked(reader: Reader[PortfolioScenario], table: Table) -> pl.DataFrame:
    if table.frame.is_empty():
        reader.reject("colleges", "the table has no rows", "Add the colleges.")
    table.reject_namesakes("college", [key for key in ("student", "group") if key in table.frame.columns])
    if not reader.settings.states("utility_order"):
        doubt_reversed_scores(table, "utility", "utility_order", ["student"])
    elif reader.settings.utility_order == "low":
        table.frame = _from_ranks(table.frame)
    if "group" in table.frame.columns:
        limits, minimums = reader.settings.group_limits, reader.settings.group_minimums
        others = set(table.frame["group"].drop_nulls().unique()) - {*limits, *minimums}
        reject_lookalikes(table, "group", others, "group_limits", limits)
        reject_lookalikes(table, "group", others, "group_minimums", minimums.keys() - limits.keys())
    return table.frame.drop(ROW)


def _from_ranks(frame: pl.DataFrame) -> pl.DataFrame:
    """Of m colleges, rank r is worth m + 1 − r. Ranks from a longer list count from its end, so that all have worth."""
    last = pl.max_horizontal(col("college").n_unique(), col("utility").max())
    last = last.over("student") if "student" in frame.columns else last
    ranked = [name for name in ("utility", "early_utility") if name in frame]
    return frame.with_columns(
        *((last + 1 - col(name)).alias(name) for name in ranked),
        *(col(name).alias(name.replace("utility", "rank")) for name in ranked),
    )


def _are_small_sums(cells: pl.Series) -> bool:
    """Application fees, unlike tuition."""
    amounts = parse_numbers(cells, ".").fill_null(parse_numbers(cells, ","))
    return bool(cells.str.contains(CURRENCY).any() and (amounts <= LARGEST_USUAL_FEE).all())


def _ways(frame: pl.DataFrame, committed: list[str]) -> pl.DataFrame:
    """An early column that is blank, beside one that is filled, keeps the regular value."""
    frame = _with_commitments(frame, committed)
    ways = [frame.with_columns(early=False)]
    if given := [name for name in ("probability", "utility", "rank") if f"early_{name}" in frame.columns]:
        offered = frame.filter(
            pl.any_horizontal(col(f"early_{name}").is_not_null() for name in given), ~col("committed")
        )
        ways.append(
            offered.with_columns(*(pl.coalesce(f"early_{name}", name).alias(name) for name in given), early=True)
        )
    keys = ["student", "college", "group", "early"]
    figures = [col("probability", "utility"), col("fee").fill_null(0), col("typed_fee", "committed"), col("^rank$")]
    return pl.concat(ways).select(*keys, *figures).sort(keys)


def _with_commitments(frame: pl.DataFrame, committed: list[str]) -> pl.DataFrame:
    """A college that is marked in only some of its groups was applied to in one of those."""
    is_marked = col("committed").fill_null(False)
    if frame["committed"].any():
        frame = frame.filter(is_marked | ~is_marked.any().over("student", "college"))
    return frame.with_columns(committed=is_marked | col("college").is_in(committed))
