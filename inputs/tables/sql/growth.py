"""Says beforehand how much text an operation will make, since polars aborts the process when memory runs out."""

from collections.abc import Sequence

import polars as pl

from matricula.inputs.tables.sql.arithmetic import spread
from matricula.inputs.tables.sql.values import Value

LONGEST_CELL = 1_000_000
MOST_CELLS = 50_000_000
"""Of the results that are held at one time."""
ITEM = 16
"""The bytes that an item of a list takes beside its text."""
GATHERING = ("string_agg", "listagg", "group_concat", "array_agg")


def bytes_made(name: str, arguments: Sequence[Value], partition: Sequence[pl.Series], height: int) -> pl.Series:
    """At most, for each row."""
    *sizes, total = spread(*map(_bytes, arguments), pl.zeros(height, eager=True))
    for size in sizes:
        total += size
    if name in GATHERING:
        return pl.select(pl.lit(total + ITEM).sum().over(spread(*partition, total * 0))).to_series()
    if len(arguments) < 2:
        return total
    if name in ("repeat", "lpad", "rpad"):
        times = arguments[1].numbers.cast(pl.Float64).fill_null(0).abs()
        return sizes[0] * times if name == "repeat" else total + 4 * times
    if name in ("replace", "regexp_replace") and len(arguments) > 2:
        text, old, new = spread(*(argument.texts for argument in arguments[:3]))
        if name == "replace":
            return total + sizes[2] * text.str.count_matches(old, literal=True).fill_null(0)
        has_flags = len(arguments) > 3
        copies = new.str.count_matches(r"[\\$]").fill_null(0)
        return total + sizes[2] * (sizes[0] + 1 if has_flags else 1) + sizes[0] * copies
    if name == "concat_ws":
        return total + sizes[0] * len(arguments)
    if name == "array_to_string":
        return sizes[0] + (total - sizes[0]) * sizes[0] / ITEM
    return total * {"string_to_array": ITEM, "strftime": ITEM}.get(name, 1)


def _bytes(value: Value) -> pl.Series:
    if value.cells.dtype == pl.String:
        return value.cells.str.len_bytes().cast(pl.Float64).fill_null(0)
    if value.cells.dtype == pl.List:
        each = pl.element().cast(pl.String).str.len_bytes().fill_null(0) + ITEM
        return value.cells.list.eval(each).list.sum().cast(pl.Float64).fill_null(0)
    return pl.Series([float(ITEM)])
