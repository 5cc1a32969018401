"""Arithmetic as on paper. Numbers are held as decimal text, and worked out by `decimal`, once for each distinct row."""

import operator
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_DOWN, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal, Overflow, localcontext
from functools import partial

import polars as pl

SIGNIFICANT_DIGITS = 12
"""Of results, and of whatever is compared. Whole digits are never rounded away."""
EXACT = 40
"""The digits that count in what `decimal` works out. It carries more, so that 1 / 3 * 3 is 1."""
SUMMED = 20
"""Those that count in a sum or a mean of many rows."""
CONTEXT = Context(prec=60, rounding=ROUND_HALF_UP, Emin=-300, Emax=300, traps=[Overflow])
KEEPING = {digits: Context(prec=digits, rounding=ROUND_HALF_UP) for digits in (SIGNIFICANT_DIGITS, 15, SUMMED, EXACT)}
TOO_LARGE = "too large"
NO_VALUE = Decimal("NaN")


def spread(*columns: pl.Series) -> list[pl.Series]:
    """A column of one value stands for that value in every row."""
    height = next((len(column) for column in columns if len(column) != 1), 1)
    return [column if len(column) == height else column.new_from_index(0, height) for column in columns]


def by_row(function: Callable[..., Decimal], *numbers: pl.Series) -> pl.Series:
    """Blank where an operand is, and where there is no answer, as in dividing by zero."""
    frame = pl.DataFrame({str(number): column for number, column in enumerate(spread(*numbers))})
    distinct = frame.drop_nulls().unique()

    def answer(row: tuple[str, ...]) -> str | None:
        try:
            result = function(*map(Decimal, row))
        except Overflow:
            return TOO_LARGE
        return str(result) if result.is_finite() else None

    with localcontext(CONTEXT):
        answers = pl.Series("answer", map(answer, distinct.iter_rows()), pl.String)
    return frame.join(distinct.with_columns(answers), frame.columns, "left", maintain_order="left")["answer"]


def rounded(number: Decimal, digits: int) -> Decimal:
    """To so many significant digits, or to a whole number if that has more."""
    number = KEEPING[EXACT].plus(number)
    return number.to_integral_value() if number.adjusted() >= digits else KEEPING[digits].plus(number)


def written(numbers: pl.Series) -> pl.Series:
    """As results are given. Numbers that count as equal are written alike."""
    is_short = numbers.str.len_bytes() <= SIGNIFICANT_DIGITS
    is_ready = is_short & numbers.str.contains(r"^(-?[1-9][0-9]*|-?(0|[1-9][0-9]*)\.[0-9]*[1-9])$")
    texts = by_row(lambda number: rounded(number, SIGNIFICANT_DIGITS).normalize(), numbers.set(is_ready, None))
    texts = numbers.zip_with(is_ready, texts)
    powers = texts.filter(texts.str.contains("E", literal=True)).unique()
    return texts.replace(powers, pl.Series([f"{Decimal(text):f}" for text in powers], dtype=pl.String))


def of_floats(floats: pl.Series) -> pl.Series:
    """A float's digits beyond the fifteenth are noise."""
    texts = floats.cast(pl.String).set(~floats.is_finite().fill_null(False), None)
    return by_row(partial(rounded, digits=15), texts) if (texts.str.len_bytes() > 16).any() else texts


def operation(name: str, operands: int, digits: int) -> Callable[..., Decimal] | None:
    """`digits` is how many of the operands' digits count."""

    def add(left: Decimal, right: Decimal) -> Decimal:
        total = left + right
        is_noise = total.adjusted() <= left.adjusted() - digits and abs(total) < 1
        return Decimal(0) if is_noise else total

    def cut(number: Decimal, places: Decimal = Decimal(0), *, rounding: str) -> Decimal:
        if places != places.to_integral_value():
            return NO_VALUE
        shift = max(-EXACT, min(int(places), EXACT))
        return rounded(number, digits).scaleb(shift).to_integral_value(rounding).scaleb(-shift)

    def quotient(left: Decimal, right: Decimal) -> Decimal:
        return cut(left / right, rounding=ROUND_DOWN) if right else NO_VALUE

    def power(base: Decimal, exponent: Decimal) -> Decimal:
        return base ** rounded(exponent, EXACT) if exponent else Decimal(1)

    roundings = {"round": ROUND_HALF_UP, "floor": ROUND_FLOOR, "ceil": ROUND_CEILING, "ceiling": ROUND_CEILING}
    roundings |= {"trunc": ROUND_DOWN, "truncate": ROUND_DOWN}
    unary: dict[str, Callable[..., Decimal]] = {
        "neg": operator.neg,
        "abs": abs,
        "sign": lambda number: number.compare(0),
        "sqrt": Decimal.sqrt,
    }
    binary: dict[str, Callable[..., Decimal]] = {
        "add": add,
        "sub": lambda left, right: add(left, -right),
        "mul": operator.mul,
        "div": operator.truediv,
        "intdiv": quotient,
        "mod": lambda left, right: add(left, -right * quotient(left, right)),
        "pow": power,
        "power": power,
    }
    if name in roundings and operands in (1, 2):
        return partial(cut, rounding=roundings[name])
    return {1: unary, 2: binary}.get(operands, {}).get(name)


def as_integers(numbers: pl.Series) -> tuple[pl.Series, int]:
    """Times a power of ten, which is returned too, so that polars can sum any number of them exactly."""
    largest = numbers.cast(pl.Float64).abs().max()
    shift = 27 - Decimal(str(largest or 1)).adjusted()
    scaled = by_row(lambda number: number.scaleb(shift).quantize(Decimal(1)), numbers)
    return scaled.cast(pl.Int128), shift
