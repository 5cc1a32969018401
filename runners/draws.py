"""Seeded draws that anyone can repeat."""

import hashlib

import numpy as np
import polars as pl
from numpy.typing import NDArray


def draw_order(identifiers: pl.Series, seed: int) -> NDArray[np.int64]:
    """Number the identifiers from 1, the luckiest, by the SHA-256 digest of `seed:identifier`.

    Who beats whom depends on neither the order of rows nor who else applies.
    """
    digests = [hashlib.sha256(f"{seed}:{name}".encode()).digest() for name in identifiers.to_list()]
    return pl.Series(digests, dtype=pl.Binary).rank("ordinal").to_numpy().astype(np.int64)
