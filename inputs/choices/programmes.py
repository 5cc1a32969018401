"""Reads and checks the programmes, and the quotas that sets of them share."""

from collections.abc import Collection, Sequence

import polars as pl
from polars.selectors import by_name

from matricula.inputs.choices.keys import ChoiceScenario
from matricula.inputs.errors import listed, quoted
from matricula.inputs.tables.columns import Column, Wanted
from matricula.inputs.tables.grid import ROW, parts_of
from matricula.inputs.tables.reader import Reader
from matricula.inputs.tables.steps.lengthening import separators_by_key
from matricula.inputs.tables.table import Table

PROGRAMME, QUOTA = Column("programme", "text"), Column("quota", "count", least=0)
LOWER_QUOTA = Column(
    "lower_quota",
    "count",
    required=False,
    blanks=True,
    least=0,
    like=r"^(?!.*(score|grade|gpa|point|mark|age\b|punt|nota|note|pont|pist))"
    r".*(\bmin(\b|im|dest|quota|size|cap|s\b)|\blower|\bleast|\blb\b|\buntergrenze|\balso\b|\bvahim|\bмин|最少|下限)",
)
COMMON_QUOTA = Column("common_quota", "text", required=False, blanks=True, read_by="common_quotas")
SUPERVISORS = r"supervisor|lecturer|advis[eo]r|mentor|tutor|teacher|betreuer"
"""Headers of those whose programmes may share a quota."""
NO_COMMON_QUOTAS = pl.DataFrame(schema={"name": pl.String, "quota": pl.Int64, "programme": pl.String})
CATEGORY = Column("category", "text", required=False, blanks=True, like=r"categor|kategor|\bpool\b")
MEMBER = by_name(*NO_COMMON_QUOTAS.columns, "category", require_all=False)


def read_programmes(
    reader: Reader[ChoiceScenario], more: Sequence[Column] = (), entries: Collection[str] = ()
) -> Table | None:
    """`more` are further columns, or others in place of the usual ones. `entries` are surely programmes."""
    columns = {column.name: column for column in (PROGRAMME, QUOTA, LOWER_QUOTA, COMMON_QUOTA, *more)}
    wanted = Wanted(list(columns.values()), ["programme"], carry_by=["programme"], entries=entries)
    if (programmes := reader.table("programmes", wanted)) is None:
        return None
    programmes.identify("programme")
    lower = pl.col("lower_quota") if "lower_quota" in programmes.frame.columns else pl.lit(0, pl.Int64)
    programmes.frame = programmes.frame.with_columns(lower_quota=pl.when(lower > 1).then(lower).otherwise(0))
    if "quota" in programmes.frame.columns:
        programmes.reject(
            programmes.frame.filter(pl.col("lower_quota") > pl.col("quota")),
            lambda row: (
                f"the lower quota of {quoted(row['programme'])}, {row['lower_quota']}, "
                f"is above its quota, {row['quota']}"
            ),
            "Reduce the lower quota or raise the quota.",
        )
    return programmes


def read_common_quotas(reader: Reader[ChoiceScenario], programmes: Table, categories: Sequence[str]) -> pl.DataFrame:
    """A row for each member: name, quota, programme and, where there are categories, any `category`."""
    is_in_programmes = "common_quota" in programmes.frame.columns and programmes.frame["common_quota"].count() > 0
    member = Column("programme", "text", required=not is_in_programmes, blanks=is_in_programmes, several=True)
    by_category = [CATEGORY] if categories else []
    columns = [Column("name", "text"), QUOTA, member, *by_category]
    common = reader.table("common_quotas", Wanted(columns, ["name", "programme", *(each.name for each in by_category)]))
    if common is None:
        if is_in_programmes and reader.settings.common_quotas is None:
            _doubt_unused_sets(programmes, "the scenario has no table common_quotas to give their sizes")
        return NO_COMMON_QUOTAS

    first = common.frame.with_columns(first=pl.col("quota").first().over("name"))
    common.reject(
        first.filter(pl.col("quota") != pl.col("first")),
        lambda row: f"common quota {quoted(row['name'])} is {row['quota']} here and {row['first']} in an earlier row",
        "Give the same total on each of its rows.",
    )
    if "category" in common.frame.columns:
        common.reject_unknown("category", pl.Series(categories), "the scenario's categories")
    members = [NO_COMMON_QUOTAS]
    if "programme" in common.frame.columns:
        members.append(_listed_members(common, programmes))
    if is_in_programmes and (len(members) == 1 or programmes.request.is_mapped("common_quota")):
        members.append(_members_by_column(common, programmes))
    elif is_in_programmes:
        sets = _sets_of(programmes).join(members[-1], ["name", "programme"], how="anti")
        if sets.height:
            _doubt_unused_sets(programmes, "common_quotas lists other members")
    return pl.concat(members, how="diagonal").unique(maintain_order=True)


def _listed_members(common: Table, programmes: Table) -> pl.DataFrame:
    def splitting(row: dict[str, str]) -> str:
        marks = [mark for mark in ";,|/" if mark in row["programme"]]
        ways = [("If the cell holds several", {"split": {common.header("programme"): mark}}) for mark in marks[:1]]
        return common.advice.fix("", *ways)

    common.reject_unknown("programme", programmes.frame["programme"], programmes.label, splitting)
    common.reject_repeats(
        [name for name in ("name", "programme", "category") if name in common.frame.columns],
        lambda row: f"{quoted(row['programme'])} is listed twice in common quota {quoted(row['name'])}",
    )
    return common.frame.select(MEMBER).drop_nulls("programme")


def _sets_of(programmes: Table) -> pl.DataFrame:
    """ROW, programme and name. A programme may be in several, if its cell is split."""
    sets = programmes.frame.select(ROW, "programme", name="common_quota")
    key = programmes.arrangement.found["common_quota"]
    if separator := separators_by_key(programmes.grid, programmes.request).get(key):
        sets = sets.with_columns(parts_of(sets["name"], separator)).explode("name")
    return sets.drop_nulls("name")


def _members_by_column(common: Table, programmes: Table) -> pl.DataFrame:
    sets, sizes = (
        _sets_of(programmes),
        common.frame.select(MEMBER - by_name("programme", require_all=False)).unique(maintain_order=True),
    )
    programmes.reject(
        sets.join(sizes, "name", how="anti"),
        lambda row: f"common quota {quoted(row['name'])} is not in {common.label}",
        programmes.advice.fix(
            "Correct the name, or add it there.",
            ("If a cell holds several, parted by ;", {"split": {programmes.header("common_quota"): ";"}}),
        ),
    )
    empty = sizes.join(sets, "name", how="anti")["name"].drop_nulls().unique().sort()
    if len(empty) and "programme" not in common.frame.columns:
        common.note(f"no programme is in {listed(empty, 8)}.")
    return sets.join(sizes, "name", maintain_order="left").select(MEMBER)


def _doubt_unused_sets(programmes: Table, reason: str) -> None:
    header = programmes.header("common_quota") or ""
    if not programmes.request.ignores(header):
        ways = (
            ("To count these members, with a table common_quotas", {"columns": {"common_quota": header}}),
            ("If it does not matter", {"ignore": [header]}),
        )
        programmes.doubt(f"column {quoted(header)} is not used, since {reason}", programmes.advice.fix("", *ways))
