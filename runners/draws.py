"""Seeded draws that anyone can repeat."""

from hashlib import sha256

import numpy as np
import polars as pl
from numpy.typing import NDArray

BATCH = 4096
"""Hashed at a time, so that the Python objects of a national lottery never exist all at once."""


def draw_order(identifiers: pl.Series, seed: int) -> NDArray[np.int64]:
    """Number the identifiers from 1, the luckiest, by the SHA-256 digest of `seed:identifier`.

    Who beats whom depends on neither the order of rows nor who else applies.
    """
    texts, digests = (f"{seed}:" + identifiers.cast(pl.String)).cast(pl.Binary), bytearray()
    for start in range(0, len(texts), BATCH):
        digests += b"".join([sha256(text).digest() for text in texts.slice(start, BATCH).to_list()])
    draws = np.empty(len(texts), dtype=np.int64)
    draws[ascending(np.frombuffer(digests, dtype=">u8").reshape(-1, 4))] = np.arange(1, len(texts) + 1)
    return draws


def ascending(digests: NDArray[np.uint64]) -> NDArray[np.intp]:
    """The order of these rows. Their first words nearly always decide, and are much quicker to sort than all four."""
    first = digests[:, 0].astype(np.uint64)
    order = np.argsort(first)
    return order if np.diff(first[order]).all() else np.lexsort(digests.T[::-1])
