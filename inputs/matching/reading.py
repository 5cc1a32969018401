"""Reads and checks the tables of an admission round."""

from functools import partial

import polars as pl

from matricula.inputs.choices.personal_scores import complete_scores
from matricula.inputs.choices.programmes import NO_COMMON_QUOTAS
from matricula.inputs.choices.reading import Choices, count_passed_over, read_choices
from matricula.inputs.choices.scores import REASON
from matricula.inputs.matching.lists import as_an_allocation, check_pairs, check_single_choices, reject_two_values
from matricula.inputs.matching.round import Round
from matricula.inputs.matching.rules.facts import RESERVED, rule_columns
from matricula.inputs.matching.rules.lists import check_categories, programme_columns
from matricula.inputs.matching.rules.reading import DETAIL, Ruling, apply_rules
from matricula.inputs.matching.rules.rulebook import Criterion, seats_column
from matricula.inputs.matching.schema import MatchingScenario
from matricula.inputs.matching.scores import ranks_by_score, score_columns
from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.tables.advice import pasted
from matricula.inputs.tables.reader import Reader

BY_SCORE = (Criterion("score", "high", "score", "score"),)


def read(reader: Reader[MatchingScenario]) -> Round:
    reader.need_tables_or_synthetic("applications", "programmes")
    check_categories(reader)
    if reader.settings.categories:
        reader.stop_on_faults()
    data = _synthetic_round(reader) if reader.settings.synthetic else _round_of_tables(reader)
    _refuse_what_does_not_combine(reader, data)
    _check_ties(reader, data)
    return data


def _round_of_tables(reader: Reader[MatchingScenario]) -> Round:
    settings, paired = reader.settings, reader.settings.paired_applications
    ruled, (score, personal_score) = rule_columns(settings), score_columns(settings)
    choices = read_choices(
        reader,
        check_pairs if paired else partial(check_single_choices, settings),
        application_columns=[*score, *(column for column in ruled if column.name not in RESERVED)],
        programme_columns=[*ruled, *programme_columns(settings)],
        applicant_columns=[*personal_score, *ruled],
        equal_ranks=paired,
        categories=list(settings.categories),
    )
    reader.stop_on_faults()
    complete_scores(settings, choices, ranks_by_score(settings))
    ruling, applications = apply_rules(reader, choices), choices.applications
    _check_one_scale(choices, ruling, paired)
    reader.stop_on_faults()

    if paired:  # A pair falls with either half.
        reasons = applications.frame.sort(REASON, DETAIL, nulls_last=True)
        applications.frame = reasons.with_columns(pl.col(REASON, DETAIL).first().over("applicant", "rank"))
    count_passed_over(applications)
    standing = applications.frame.filter(pl.col(REASON).is_null())
    listed = [(choices.applicants.frame if choices.applicants else standing.clear())["applicant"]]
    programmes = ["programme", "quota", "lower_quota"]
    if ruling.rulebook:
        listed.append(ruling.rulebook.held["applicant"])
        programmes += [
            "ties",
            *{seats_column(keys.seats) for keys in settings.categories.values() if keys.seats_column},
        ]
    named = pl.concat(listed)
    return Round(
        reader.scenario,
        standing.select("applicant", "programme", "rank", "score", *ruling.columns),
        choices.programmes.frame.select(programmes),
        choices.common_quotas,
        paired and standing.n_unique(["applicant", "rank"]) < standing.height,
        applications.frame.drop_nulls(REASON).select("applicant", "programme", "rank", reason=REASON, detail=DETAIL),
        named.filter(~named.is_in(ruling.withdrawn.implode())),
        ruling.withdrawn,
        ruling.rulebook,
    )


def _check_one_scale(choices: Choices, ruling: Ruling, paired: bool) -> None:
    applications = choices.applications
    for criterion in ruling.rulebook.rank_by if ruling.rulebook else BY_SCORE:
        if paired:
            reject_two_values(applications, applications.frame, criterion, "programme", "programme")
        if choices.common_quotas.height:
            sets = choices.common_quotas.drop("quota").rename({"name": "_set", "category": "_list"}, strict=False)
            members = applications.frame.join(sets, "programme")
            if ruling.rulebook and "_list" in sets.columns:
                for each in (each for each in ruling.rulebook.categories if not each.is_open_to_anyone):
                    members = members.filter(pl.col("_list").ne_missing(each.name) | pl.col(each.members))
            reject_two_values(applications, members, criterion, "_set", "common quota")


def _refuse_what_does_not_combine(reader: Reader[MatchingScenario], data: Round) -> None:
    if not data.rulebook or not data.features:
        return
    features = " and ".join(data.features)
    if data.rulebook.has_categories and (others := [each for each in data.features if each != "common quotas"]):
        cause = f"categories cannot be combined with {' or '.join(others)}, which count a programme's seats as one pool"
        reader.reject("categories", cause, "Remove one of the two.")
    elif data.rulebook.moves_seats:
        cause = f"seats cannot move under {features}, since a move could then cost someone their place"
        reader.reject("categories", cause, "Open them to all instead, with `unfilled: anyone`.")
    if data.rulebook.held.height:
        cause = f"places cannot be guaranteed under {features}, which may have to refuse or close them"
        reader.reject("held", cause, "Remove one of the two.")


def _check_ties(reader: Reader[MatchingScenario], data: Round) -> None:
    settings = reader.settings
    if settings.draws > 1 and "lottery" not in data.tie_policies:
        cause = f"nothing is drawn under ties: {' and '.join(data.tie_policies)}"
        reader.reject("draws", cause, "Set ties: lottery, or remove this key.")
    if settings.states("ties"):
        return
    if settings.lottery == "per_programme" and "lottery" not in data.tie_policies:
        cause = "there is a lottery per programme, but the tie policy draws no lots"
    elif _has_unranked_list(data) if data.rulebook else _nobody_can_be_told_apart(data):
        equal = "a list ranks everyone equal" if data.rulebook else "at each programme all scores are equal"
        cause = f"{equal}, so one with too many applicants admits none of them"
    else:
        return
    fix = f"To draw lots: {pasted('ties', 'lottery')}. To leave it so: {pasted('ties', 'hungarian')}."
    if not data.rulebook:
        fix += f" To do without scores: {as_an_allocation(settings)}."
    reader.doubt("ties", cause, fix)


def _has_unranked_list(data: Round) -> bool:
    assert data.rulebook
    is_unranked = any(not each.rank_by and each.keys.ties is None for each in data.rulebook.categories)
    return is_unranked and data.programmes["ties"].has_nulls()


def _nobody_can_be_told_apart(data: Round) -> bool:
    def by_programme(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.group_by("programme").agg(scores=pl.col("score").n_unique(), applicants=pl.len())

    if (by_programme(data.applications.head(5_000))["scores"] > 1).any():  # Nearly always, and much quicker.
        return False
    counts = by_programme(data.applications).join(data.programmes, "programme")
    is_crowded = (counts["applicants"] > counts["quota"]) & (counts["quota"] > 0)
    return bool((counts["scores"] == 1).all() and is_crowded.any())


def _synthetic_round(reader: Reader[MatchingScenario]) -> Round:
    from matricula.inputs.matching.synthetic import generate, size_faults

    settings = reader.settings
    assert settings.synthetic
    for key, cause, fix in size_faults(settings.synthetic):
        reader.reject(f"synthetic.{key}", cause, fix)
    reader.stop_on_faults()
    tables = generate(settings.synthetic, settings.seed)
    stored_keys = {"paired_applications": True} if settings.synthetic.pairs else {}
    if settings.where_rules or settings.categories or settings.rank_by is not None or settings.lottery != "single":
        sources = {key: TableSource(rows=table) for key, table in tables.items()}
        reader.settings = settings.model_copy(update=sources | stored_keys)  # Rules read them like any tables.
        data = _round_of_tables(reader)
    else:
        applications = tables["applications"]
        has_pairs = settings.synthetic.pairs and applications.n_unique(["applicant", "rank"]) < applications.height
        common = tables.get("common_quotas", NO_COMMON_QUOTAS)
        data = Round(reader.scenario, applications, tables["programmes"], common, has_pairs)
    reader.keep_synthetic(tables, stored_keys)
    return data
