"""The rules of a round in words, as the report lists its assumptions."""

import polars as pl

from matricula.inputs.matching import Schema
from matricula.inputs.matching.rules.criteria import TICKS
from matricula.inputs.matching.rules.keys import ANYONE, REST, CategoryKeys, Entry, column_of
from matricula.inputs.matching.rules.rulebook import rule_in_words
from matricula.inputs.tables.columns import fold

TIE_RULES = {
    "hungarian": "Hungarian ties: a tied group that does not fit is refused whole, even if seats then stay empty.",
    "chilean": "Chilean ties: the last tied group is admitted whole, even if that exceeds the quota.",
    "lottery": "Ties are broken by one seeded draw per applicant, the same at every programme. Draw 1 is the luckiest.",
}
SEPARATE_DRAWS = "Ties are broken by a seeded lottery, with a separate order at each programme. Draw 1 is the luckiest."
HELD = "A held place is guaranteed, even beyond the quota. It is free for others only if its holder moves up."
SEATS_FOR_HOLDERS = " A list that lacks seats for its holders first takes them from those whose seats can move to it."


def rules_in_words(settings: Schema, cutoffs: pl.DataFrame | None) -> list[str]:
    policies = sorted(set(cutoffs["ties"])) if cutoffs is not None and "ties" in cutoffs.columns else [settings.ties]
    tie_rules = TIE_RULES | ({"lottery": SEPARATE_DRAWS} if settings.lottery == "per_programme" else {})
    rules = [tie_rules[policy] for policy in policies]
    if len(policies) > 1:
        rules.insert(0, "The tie policy differs from list to list. The table of cutoffs shows each one's.")
    if settings.rank_by is not None:
        rules.append(f"Applicants are {_ranking(settings, settings.rank_by, cutoffs)}.")
    elif "rank_by" in settings.rankings:
        rules.append(f"{'Higher' if settings.score_order == 'high' else 'Lower'} scores are better.")
    if settings.eligible:
        rules.append(f"An application counts only if {rule_in_words(settings.eligible)}.")
    if settings.categories:
        rules.append(
            f"At each choice, an applicant tries the categories in this order: {', '.join(settings.categories)}."
        )
        rules += [_category(settings, name, keys, cutoffs) for name, keys in settings.categories.items()]
    if settings.held:
        rules.append(HELD + SEATS_FOR_HOLDERS * any(keys.heir is not None for keys in settings.categories.values()))
    if settings.rank_by is None and list(settings.rankings) == ["rank_by"]:
        each = "list" if settings.categories else "programme"
        rules.append(f"The average cutoff is over the best score that each {each} refused, with 0 if it refused none.")
        if settings.categories:
            rules[-1] += " Within a programme, the lists are weighted by their seats in the end."
    return rules


def _ranking(settings: Schema, ranking: list[Entry], cutoffs: pl.DataFrame | None) -> str:
    def criterion(entry: Entry) -> str:
        column = column_of(entry)
        default = settings.score_order if fold(column) == "score" else "high"
        order = default if isinstance(entry, str) else entry[column]
        if isinstance(order, list):
            return f"{column} ({', '.join(order)})"
        return f"{column} ({_ends(column, cutoffs)[order == 'low']} first)"

    return f"ranked by {', then by '.join(map(criterion, ranking))}" if ranking else "all ranked equal"


def _ends(column: str, cutoffs: pl.DataFrame | None) -> tuple[str, str]:
    """What high and low mean for this criterion, going by the values that the cutoffs quote."""
    values = cutoffs.get_column(f"last_admitted_{column}", default=None) if cutoffs is not None else None
    if values is None or values.dtype != pl.String or not values.count():
        return "highest", "lowest"
    return ("yes", "no") if values.str.to_lowercase().is_in(list(TICKS)).all() else ("latest", "earliest")


def _category(settings: Schema, name: str, keys: CategoryKeys, cutoffs: pl.DataFrame | None) -> str:
    if keys.seats_column:
        seats = f"the seats in the column {keys.seats}"
    elif keys.seats.endswith("%"):
        seats = f"{keys.seats} of each programme's seats, rounded up"
    else:
        seats = "the rest of the seats" if keys.seats == REST else f"{keys.seats} of each programme's seats"
    members = f"those whose {rule_in_words(keys.where)}" if keys.where else "everyone"
    sentences = [f"The category {name} has {seats}, for {members}."]
    if keys.rank_by is not None:
        sentences.append(f"They are {_ranking(settings, keys.rank_by, cutoffs)}.")
    if keys.heir:
        sentences.append(f"Its unfilled seats move to {keys.heir}.")
    elif keys.where:
        sentences.append(
            "Others may try it, after every member." if keys.unfilled == ANYONE else "Its unfilled seats stay empty."
        )
    return " ".join(sentences)
