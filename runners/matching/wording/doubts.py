"""What the default tie policy does to a programme whose seats are divided, and an office may not expect."""

from polars import col

from matricula.inputs.errors import Fault, listed
from matricula.inputs.matching import Round
from matricula.inputs.tables.advice import pasted
from matricula.runners.matching.tables import Published

LIST = ["programme", "category"]


def ties_between_lists(data: Round, published: Published) -> list[Fault]:
    """A tied group that each list refuses whole, although the seats that they leave empty would hold it."""
    if not data.by_category or data.settings.states("ties"):
        return []
    unstated = [name for name, keys in data.settings.categories.items() if keys.ties is None]
    lists = published.cutoffs.filter(col("category").is_in(unstated), col("refused") > 0)
    lists = lists.select("category", programme="name", empty=col("quota") - col("admitted")).filter(col("empty") > 0)
    lists = lists.join(data.programmes.filter(col("ties").is_null()), "programme", how="semi")
    waiting = published.waiting_lists.join(lists, LIST)
    waiting = waiting.join(published.assignments, ["applicant", "programme"], how="anti")
    groups = waiting.filter(position=1).select("programme", "applicant", group="category")
    tried = groups.join(waiting, ["programme", "applicant"]).group_by("programme", "group")
    seats = col("empty").filter(col("category").is_first_distinct()).sum()
    fitting = tried.agg(fits=(col("category").n_unique() > 1) & (col("applicant").n_unique() <= seats)).filter("fits")
    if fitting.is_empty():
        return []
    names = listed(fitting["programme"].unique().sort(), 5)
    cause = f"a tied group is refused at {names}: it fits the seats left empty there, but not those of any one category"
    lottery, chilean, hungarian = (pasted("ties", policy) for policy in ("lottery", "chilean", "hungarian"))
    fix = f"To draw lots: {lottery}. To admit each list's last tie whole: {chilean}. To leave it so: {hungarian}."
    return [Fault(data.scenario.at("ties"), cause, fix)]
