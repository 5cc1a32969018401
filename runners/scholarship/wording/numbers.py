"""Sums and enrolments in sentences, at any scale."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

import polars as pl

UP, DOWN = ROUND_CEILING, ROUND_FLOOR


def number(value: float, decimals: int = 0, rounding: str = ROUND_HALF_EVEN) -> str:
    """With so many decimals, or more if that would leave under two digits. A limit is rounded to its safe side."""
    digits = Decimal(f"{value:.13g}")
    if value and not 1e-4 <= abs(value) < 1e15:
        return f"{float(digits.quantize(Decimal(1).scaleb(digits.adjusted() - 5), rounding)):.6g}"
    places = max(decimals, 1 - digits.adjusted()) if value else decimals
    return f"{digits.quantize(Decimal(1).scaleb(-places), rounding):,f}"


def money(value: float) -> str:
    """As in a letter: with cents only if there are any."""
    return f"{value:,.2f}".removesuffix(".00") if not value or 0.1 <= value < 1e15 else number(value)


def sums(values: pl.Expr) -> pl.Expr:
    """The same, for a column."""
    return values.map_batches(
        lambda own: pl.Series([money(each) for each in own.to_list()], dtype=pl.String), pl.String
    )


def typed(value: float) -> str:
    """A setting, with all the digits that it was given."""
    return f"{value:,.15g}"
