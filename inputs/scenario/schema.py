"""The keys that every scenario has. A key's type, default and meaning are declared here and nowhere else."""

from typing import Annotated, ClassVar, Literal, get_args

from pydantic import Field

from matricula.inputs.scenario.table_keys import TableSource
from matricula.inputs.scenario.values import Names, OneOrMore, Settings, word


class SolverSettings(Settings):
    name: Annotated[Literal["auto", "highs", "ipopt", "gurobi", "cplex", "scip", "cbc", "glpk"], word()] = "auto"
    """The solver. `auto` chooses HiGHS or Ipopt by the class of the model. The others must be installed."""
    time_limit: float = Field(default=600, gt=0)
    """Seconds for the whole run."""
    options: dict[str, str | bool | int | float] = Field(default_factory=dict)
    """Passed to the solver, under its own names."""
    log: bool = False
    """Keep what the solver wrote, for every solve of the run, as solver.log in the result."""


class Scenario(Settings):
    """The common keys. Each problem's schema adds its own."""

    problem: Annotated[str, word()]
    """The question that the scenario asks."""
    name: str | None = None
    """The title of the report."""
    method: Annotated[str, word()] = "auto"
    """The algorithm or formulation."""
    seed: int = Field(default=0, ge=0)
    """Fixes every random draw."""
    solver: SolverSettings = SolverSettings()
    """The solver and the time limit."""
    outputs: Annotated[list[Annotated[Literal["csv", "html", "xlsx"], word()]], OneOrMore] = Field(
        default=["csv", "html"]
    )
    """What the result folder holds beside result.json, the scenario and its inputs."""
    carry: Names = Field(default_factory=list)
    """Columns of the input, such as names and addresses, to copy into the main result table."""
    group_by: Names = Field(default_factory=list)
    """Columns about each person, such as region. The table `groups` gives the outcomes for each of their values."""
    dates: Annotated[Literal["day_first", "month_first", "year_first"] | None, word()] = None
    """How to read a date like 03/04/2025. Needed only when the readings give different answers."""
    strict: bool = False
    """Whether a doubt about how a table was read is an error."""

    settling_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that settle a doubt by being stated, even at their default."""
    ordered_keys: ClassVar[tuple[str, ...]] = ()
    """Mappings whose order counts. A layer that names all their entries gives the order."""
    other_words: ClassVar[dict[str, str]] = {}
    """For a key, a pattern for what else people call it."""

    def states(self, key: str) -> bool:
        return key in self.model_fields_set

    def unstated_keys(self) -> set[str]:
        """Those that a stored scenario must leave out, so that it raises the same doubts."""
        return {key for key in self.settling_keys if not self.states(key)}

    @classmethod
    def lookalike_headers(cls) -> dict[str, str]:
        """The problem's own keys, each with a pattern for the words of a header that could be taken to set it."""
        keys = [key for key in cls.model_fields if key not in (*Scenario.model_fields, *cls.table_keys())]
        named = {key: rf"\b{key.replace('_', ' ?')}\b" if "_" in key else f"^{key}$" for key in keys}
        return named | {key: f"{named[key]}|{words}" for key, words in cls.other_words.items()}

    @classmethod
    def table_keys(cls) -> list[str]:
        fields = cls.model_fields.items()
        return [key for key, field in fields if TableSource in (field.annotation, *get_args(field.annotation))]
