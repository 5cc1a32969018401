"""What the generators of synthetic data share."""

import polars as pl


def numbered_names(prefix: str, count: int) -> pl.Series:
    """Padded, so that they sort in their order."""
    return prefix + pl.int_range(1, count + 1, eager=True).cast(pl.String).str.zfill(len(str(count)))
