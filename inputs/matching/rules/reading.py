"""Applies a scenario's rules to its tables: who is eligible, who is in each category, and what ranks them."""

from dataclasses import dataclass

import polars as pl
from polars import col

from matricula.inputs.choices.reading import Choices
from matricula.inputs.choices.scores import REASON, pass_over
from matricula.inputs.matching.rules.criteria import Rankings
from matricula.inputs.matching.rules.facts import Facts, our_name
from matricula.inputs.matching.rules.later_rounds import doubt_crowded_lists, held_places, read_later_round, with_needs
from matricula.inputs.matching.rules.lists import categories_of, read_lists
from matricula.inputs.matching.rules.rulebook import Category, Rulebook, condition_in_words
from matricula.inputs.matching.schema import MatchingScenario
from matricula.inputs.tables.reader import Reader

INELIGIBLE, UNCATEGORISED = "not eligible", "in no category"
DETAIL = "_detail"
"""The column that says which condition an ineligible application fails."""
PAIR = ["applicant", "programme"]


@dataclass(frozen=True)
class Ruling:
    rulebook: Rulebook | None
    """None if what is left is a market with one score, one pool of seats and one tie policy."""
    columns: list[str]
    """Those that the applications' frame has gained for it."""
    withdrawn: pl.Series


def apply_rules(reader: Reader[MatchingScenario], choices: Choices) -> Ruling:
    """For tables without faults. It passes over applications, and takes out those of applicants who withdrew."""
    settings, applications = reader.settings, choices.applications
    lists = read_lists(settings, choices.programmes)
    held, withdrawn = read_later_round(reader, choices)
    reader.stop_on_faults()
    places = held.frame.select(PAIR) if held else applications.frame.select(PAIR).clear()
    facts = Facts(reader, choices, places.join(applications.frame, PAIR, how="anti") if places.height else places)
    _pass_over_ineligible(facts)

    is_drawn_at_each = settings.lottery == "per_programme" and settings.ties == "lottery"
    has_own_ties = (lists["ties"] != settings.ties).any()
    rulebook, columns = None, dict[str, pl.Series]()
    if settings.rank_by is not None or settings.categories or places.height or has_own_ties or is_drawn_at_each:
        rankings = Rankings(facts)
        rank_by = rankings.read("rank_by", settings.rankings.get("rank_by", []))
        categories = []
        for number, (name, keys) in enumerate(categories_of(settings).items()):
            own = rank_by if keys.rank_by is None else rankings.read(f"categories.{name}.rank_by", keys.rank_by)
            at = f"categories.{name}.where"
            personal = tuple(column for column, rule in keys.where.items() if facts.lists_people(at, column, rule))
            categories.append(Category(name, keys, own, f"_members {number}", personal))
        columns = {each.members: _members(facts, each) for each in categories} | rankings.columns
        reader.stop_on_faults()
        holders = held_places(held, categories, facts.rows.with_columns(**columns))
        if held:
            doubt_crowded_lists(held, holders, lists)
        height = applications.frame.height
        applications.frame = applications.frame.with_columns(each.head(height).alias(n) for n, each in columns.items())
        counting = applications.frame.join(holders, PAIR, how="semi").filter(col(REASON).is_null())
        is_stated = settings.rank_by is not None or any(each.keys.rank_by is not None for each in categories)
        rulebook = Rulebook(rank_by, categories, with_needs(lists, holders, categories, counting), holders, is_stated)
        _settle_who_is_ranked(rankings, categories, withdrawn)
    if len(withdrawn):
        stays = ~applications.frame["applicant"].is_in(withdrawn.implode())
        applications.request.reading.leaves_out(int((~stays).sum()), "as applications of those who withdrew")
        applications.frame = applications.frame.filter(stays)
    return Ruling(rulebook, list(columns), withdrawn)


def _pass_over_ineligible(facts: Facts) -> None:
    applications, details = facts.choices.applications, [pl.lit(None, pl.String)]
    height = applications.frame.height
    for name, condition in facts.reader.settings.eligible.items():
        fails = ~facts.meets("eligible", name, condition).head(height).fill_null(False)
        if fact := facts.find("eligible", name):
            value = fact.spread(fact.texts).head(height).fill_null("blank")
            detail = pl.lit(f"{our_name(name)} is ") + value + f", and must be {condition_in_words(condition)}"
            if facts.lists_people("eligible", name, condition):
                detail = pl.lit("the rules go by a list of names")
            details.append(pl.when(fails & applications.frame[REASON].is_null()).then(detail))
    applications.frame = applications.frame.with_columns(pl.coalesce(details).alias(DETAIL))
    if len(details) > 1:
        pass_over(applications, col(DETAIL).is_not_null(), INELIGIBLE)


def _members(facts: Facts, category: Category) -> pl.Series:
    meets = pl.repeat(True, facts.rows.height, eager=True)
    for name, condition in category.keys.where.items():
        meets &= facts.meets(f"categories.{category.name}.where", name, condition)
    return meets


def _settle_who_is_ranked(rankings: Rankings, categories: list[Category], withdrawn: pl.Series) -> None:
    """An application that no list takes is passed over. A blank matters only where a list ranks by its column."""
    applications = rankings.facts.choices.applications
    takes = {each.name: col(each.members).fill_null(False) | each.is_open_to_anyone for each in categories}
    pass_over(applications, ~pl.any_horizontal(takes.values()), UNCATEGORISED)
    stands = col(REASON).is_null() & ~col("applicant").is_in(withdrawn.implode())
    for criterion in dict.fromkeys(criterion for each in categories for criterion in each.rank_by):
        is_used = pl.any_horizontal(takes[each.name] for each in categories if criterion in each.rank_by)
        is_ranked = applications.frame.select(stands & is_used).to_series()
        rankings.report_blanks(criterion, is_ranked)
