"""Which names are nearly the same."""

import polars as pl

from matricula.inputs.errors import near_miss, quoted

PLAIN_LETTERS = {"ß": "ss", "ł": "l", "ø": "o", "đ": "d", "ı": "i", "ς": "σ", "æ": "ae", "œ": "oe"}
"""Those that Unicode does not part from their accent."""
LONG_NUMBER = 8
"""With this many digits, as in a national identity number, punctuation only groups them."""


def outlines(names: pl.Series) -> pl.Series:
    """Without case, accents, spacing, punctuation and leading zeros. `1.12` is not `11.2`, nor is `C++` `C#`."""
    text = names.str.to_lowercase()
    if (text.str.len_bytes() != text.str.len_chars()).any():
        text = text.str.normalize("NFKD").str.replace_all("[\u0300-\u036f]", "").str.replace_many(PLAIN_LETTERS)
    if text.str.contains(r"[^a-z0-9]").any():
        text = text.str.replace(r"^([0-9]+)\.0$", "$1")
        parted = text.str.replace_all(r"([0-9])[\p{P}\s]+\b", "$1+").str.replace_all(r"\+(\p{L})", "$1")
        is_long_number = text.str.count_matches("[0-9]") >= LONG_NUMBER
        text = text.zip_with(is_long_number.fill_null(True), parted).str.replace_all(r"[[\p{P}\s]--#]", "")
    elif text.str.len_bytes().n_unique() == 1:
        return text  # Codes of one length, as in a national round, have lost no zeros.
    return text.str.replace(r"^([^0-9]*)0+([0-9])", "$1$2")


def differing_in_zeros(names: pl.Series, known: pl.Series) -> dict[str, str]:
    """Those of the names that are not known, but would be with more or fewer leading zeros. Each with the known one."""
    strangers = names.filter(names.str.contains("^[0-9]+$") & ~names.is_in(known.implode()))
    if strangers.is_empty():
        return {}
    known = known.filter(known.str.contains("^[0-9]+$"))
    by_number = dict(zip(known.str.strip_chars_start("0"), known, strict=True))
    return {name: by_number[name.lstrip("0")] for name in strangers if name.lstrip("0") in by_number}


def did_you_mean(name: str, known: pl.Series) -> str:
    """A suggestion to put before a fix, or nothing."""
    if padded := differing_in_zeros(pl.Series([name]), known):
        return f"It differs from {quoted(padded[name])} only in leading zeros, which spreadsheets drop. "
    return near_miss(name, known.drop_nulls().head(20_000))
