"""The keys of a matching scenario."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, field_validator

from matricula.inputs.choices.keys import ChoiceScenario
from matricula.inputs.matching.rules.keys import CategoryKeys, Entry, Ranking, Ties
from matricula.inputs.scenario.conditions import Where
from matricula.inputs.scenario.table_keys import TableSource, spell_out_table
from matricula.inputs.scenario.values import Identifier, Settings, word
from matricula.inputs.tables.columns import fold


class SyntheticMarket(Settings):
    """Sizes that are left out keep the proportions of Hungary's 2008 round."""

    applicants: int = Field(ge=1, le=5_000_000)
    """n, the number of applicants."""
    programmes: int | None = Field(default=None, ge=1, le=500_000)
    """m, the number of programmes. Each gets at least one application."""
    applications: int | None = Field(default=None, ge=1, le=20_000_000)
    """E, the number of applications."""
    score_levels: int | None = Field(default=None, ge=1)
    """S, the distinct scores summed over programmes. Equal to E, it leaves no ties. By default scores are whole."""
    seats: int | None = Field(default=None, ge=0, le=1_000_000_000)
    """The sum of the quotas. By default, 1.15 per applicant."""
    lower_quotas: bool = False
    """Whether about half of the programmes have a lower quota."""
    common_quotas: Annotated[Literal["nested", "overlapping"], word()] | None = None
    """`nested` gives each field a common quota. `overlapping` adds small ones that cut across those."""
    pairs: bool = False
    """Whether many applications in the first fields are pairs. Their second rows come on top of E."""


def _auto_or_flag(value: Any) -> Any:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    with suppress(ValidationError):
        return TypeAdapter(bool).validate_python(value)
    return value


class MatchingScenario(ChoiceScenario):
    settling_keys: ClassVar[tuple[str, ...]] = ("score_order", "ties")
    ordered_keys: ClassVar[tuple[str, ...]] = ("categories",)

    synthetic: SyntheticMarket | None = None
    """In place of the tables: a synthetic market, drawn from the seed."""
    paired_applications: bool = False
    """Whether two rows of one applicant with one rank are a pair. Otherwise they are an error."""
    rank_by: Ranking | None = None
    """Columns to rank by, the first deciding. Each is `high` (the default), `low`, or a list of values from the best.
    By default it is the score. `[]` ranks everyone equal."""
    eligible: Where = Field(default_factory=dict)
    """Column to condition. Other applications are passed over."""
    categories: dict[Identifier, CategoryKeys] = Field(default_factory=dict)
    """Name to a share of each programme's seats. Within each choice they are tried in this order."""
    held: TableSource | None = None
    """Guaranteed places: `applicant`, `programme` and, optionally, `category`. An earlier `assignments` serves."""
    withdrawn: TableSource | None = None
    """Applicants who leave and give up any place: a list of names, or a table with the column `applicant`."""
    ties: Ties = "hungarian"
    """A tied group that does not fit is refused (`hungarian`), admitted (`chilean`) or split by `lottery`.
    A column `ties` in `programmes` overrides it."""
    lottery: Annotated[Literal["single", "per_programme"], word(per_program="per_programme")] = "single"
    """Whether each applicant has one draw, or a separate one at each programme."""
    draws: int = Field(default=1, ge=1, le=1_000_000)
    """With a lottery: how many to run, to give each applicant's chances. The first is the published outcome."""
    optimal_for: Annotated[Literal["applicants", "programmes"], word(programs="programmes")] = "applicants"
    """The side whose best stable outcome is wanted."""
    reduce: Annotated[Literal["auto", True, False], BeforeValidator(_auto_or_flag)] = "auto"
    """Whether to settle what bounds on the cutoffs can, before building a model. `auto` gives a named formulation to
    the solver whole, if that takes only a few seconds."""
    repair: Annotated[Literal["none", "seats"], word()] = "none"
    """If no outcome is stable, `seats` raises a few quotas, or reduces lower quotas, so that one is."""

    @field_validator("withdrawn", mode="before")
    @classmethod
    def _accept_names(cls, value: Any) -> Any:
        table = spell_out_table(value)
        if not isinstance(table, Mapping) or not isinstance(table.get("rows"), list | tuple):
            return value
        return {**table, "rows": [row if isinstance(row, Mapping) else {"applicant": row} for row in table["rows"]]}

    @property
    def rankings(self) -> dict[str, list[Entry]]:
        """Those that some quota follows, by their key."""
        own = {f"categories.{name}.rank_by": keys.rank_by for name, keys in self.categories.items()}
        stated = {key: ranking for key, ranking in own.items() if ranking is not None}
        if stated and len(stated) == len(own) and self.common_quotas is None and self.rank_by is None:
            return stated
        general: list[Entry] = ["score"] if self.rank_by is None else self.rank_by
        return {"rank_by": general} | stated

    @property
    def where_rules(self) -> dict[str, Where]:
        """By their key."""
        rules = {f"categories.{name}.where": keys.where for name, keys in self.categories.items()}
        return {key: where for key, where in ({"eligible": self.eligible} | rules).items() if where}

    def own_headers(self, column: str) -> list[str]:
        """What the office's main tables call one of our columns."""
        sources = self.applications, self.applicants, self.programmes
        return [header for source in sources if source and (header := source.columns.get(column))]

    def knows_score_order(self) -> bool:
        entries = (entry for ranking in self.rankings.values() for entry in ranking)
        is_bare = any(isinstance(entry, str) and fold(entry) == "score" for entry in entries)
        return super().knows_score_order() or not is_bare
