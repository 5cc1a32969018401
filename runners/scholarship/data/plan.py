"""Offers with the multipliers that may prove them best."""

from dataclasses import dataclass

from matricula.runners.scholarship.data.funds import RESTRICTED_WEIGHT
from matricula.runners.scholarship.data.response import Floats


@dataclass(frozen=True)
class Plan:
    offers: Floats
    prices: Floats
    """Of the aim's rows."""
    fund_prices: Floats
    """What a unit of each fund is worth in general money, from 0 to 1."""
    tie: float = RESTRICTED_WEIGHT
    """The least that a unit of any money is worth. Under a goal of revenue, so is a unit of tuition."""
    class_limit: Floats | None = None
    """Prices of the rows that bound the class, whatever it costs."""
