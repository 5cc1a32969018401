"""Numbers as they were written, and how finely the values of two lists are told apart."""

import contextlib
import decimal
import re
from collections.abc import Iterator
from decimal import Decimal

PRECISION = Decimal("1e-9")
"""`optimal` means that no list is better by this share of what the list is worth."""
LEEWAY = Decimal("1e-10")
"""With a correlation between 0 and 1, the chance of no offer is an integral. It may pass its limit by this share."""
NOTHING = Decimal("1e-600")
"""A difference this small may come from rounding even in `many_digits`."""
NO_CHANCE = Decimal("1e-950")
"""Once the chance of being unplaced is below this, the rest of a list adds NOTHING."""
MOST_DECIMALS = 400


@contextlib.contextmanager
def many_digits() -> Iterator[None]:
    """Decimal arithmetic in which the largest numbers that are accepted do not swallow the smallest."""
    with decimal.localcontext(decimal.Context(prec=1000)):
        yield


def shortest(number: float) -> Decimal:
    """The decimal that a float was read from, if that had up to 15 digits."""
    return Decimal(repr(float(number)))


def as_written(text: str, number: float, mark: str = ".") -> Decimal:
    """All the digits of the text that was read as this number, with this decimal mark."""
    bare = re.sub(rf"[^0-9eE%+\-{mark}]", "", text).replace(mark, ".").replace("%", "e-2")
    for spelling in (text, bare):
        with contextlib.suppress(decimal.InvalidOperation):
            if float(written := Decimal(spelling)) == number:
                return written or Decimal(0)
    return shortest(number)


def decimals(number: Decimal) -> int:
    """Without closing zeros, so that 1.50 is 1.5."""
    _, digits, exponent = number.as_tuple()
    zeros = len(digits) - len(bytes(digits).rstrip(b"\0"))
    return max(0, -int(exponent) - zeros) if number else 0
