"""The keys that every scenario has. A key's type, default and meaning are declared here and nowhere else."""

import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator


class Settings(BaseModel):
    """A group of keys. Unknown ones are errors, and each field's docstring is its description."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )
    short_forms: ClassVar[list[str]] = []
    """The JSON types that may stand for the whole group."""

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: Any) -> Any:
        schema = handler(core)
        if cls.short_forms:
            handler.resolve_ref_schema(schema)["type"] = ["object", *cls.short_forms]
        return schema


class ShortForm:
    """Another way to write a value: how to convert it, and its JSON Schema for editors."""

    def __init__(self, convert: Callable[[Any], Any], *schemas: dict[str, Any]) -> None:
        self.convert, self.schemas = convert, schemas

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(self.convert).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> Any:
        return {"anyOf": [handler(core), *self.schemas]} if self.schemas else handler(core)


def word(**aliases: str) -> ShortForm:
    """Lets a keyword be typed in any case, or by another name."""

    def canonical(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return aliases.get(value.strip().lower(), value.strip().lower())

    return ShortForm(canonical, *([{"enum": list(aliases)}] if aliases else []))


def _as_fraction(value: Any) -> Any:
    text = value.strip() if isinstance(value, str) else ""
    return f"{text[:-1].strip()}e-2" if text.endswith("%") else value


def _as_amount(value: Any) -> Any:
    typed = isinstance(value, str) and re.fullmatch(
        r"[$€£]?\s*([0-9]{1,3}(,[0-9]{3})+|[0-9]+)(\.[0-9]+)?", value.strip()
    )
    return re.sub(r"[^0-9.]", "", value) if typed else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple | set) else [value]


def _as_text(value: Any) -> Any:
    return unicodedata.normalize("NFC", value).strip() if isinstance(value, str) else value


Share = Annotated[float, Field(ge=0, le=1), ShortForm(_as_fraction, {"type": "string", "pattern": "%$"})]
"""Written as 0.35 or as 35%."""
Money = Annotated[float, Field(ge=0), ShortForm(_as_amount, {"type": "string", "pattern": "[0-9]$"})]
"""Written as 1200 or as $1,200."""
Identifier = Annotated[str, ShortForm(_as_text, {"type": ["number", "boolean"]})]
OneOrMore = ShortForm(_as_list, {"type": ["string", "number", "boolean"]})


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "dtypes")


def spell_out_table(value: Any) -> Any:
    """The short forms of a table, as the mapping that they stand for."""
    if isinstance(value, str | os.PathLike):
        return {"file": value}
    if isinstance(value, list | tuple) or is_frame(value):
        return {"rows": value}
    return value


class TableSource(Settings):
    """Where a table is, and how to read it."""

    short_forms: ClassVar[list[str]] = ["string", "array"]

    file: Path | None = None
    """A CSV, TSV, xlsx or Parquet file, relative to the scenario that names it."""
    rows: Any = None
    """Rows written inline or, in Python, a pandas or polars data frame."""
    sheet: str | None = None
    """The sheet of a workbook. Needed only when several have the right columns."""
    columns: dict[str, str | None] = Field(default_factory=dict)
    """Our name for a column, to the header that it has in the table. `null` says that there is no such column."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as cp1250."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only when the numbers can be read both ways."""

    @model_validator(mode="before")
    @classmethod
    def _accept_short_forms(cls, value: Any) -> Any:
        value = spell_out_table(value)
        if not isinstance(value, Mapping | cls):
            raise ValueError("a table is a path, a list of rows, a data frame, or a mapping with 'file'")
        return value

    @model_validator(mode="after")
    def _have_one_origin(self) -> "TableSource":
        if (self.file is None) == (self.rows is None):
            raise ValueError("a table needs either 'file' or 'rows'")
        if self.rows is not None and not (isinstance(self.rows, list | tuple) or is_frame(self.rows)):
            raise ValueError("'rows' is a list of rows or a data frame")
        return self

    @field_validator("encoding")
    @classmethod
    def _know_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except LookupError:
            raise ValueError("this is not the name of an encoding, as cp1250 and utf-8 are") from None
        return encoding


class SolverSettings(Settings):
    name: Annotated[Literal["auto", "highs", "ipopt"], word()] = "auto"
    """The solver. `auto` chooses by the class of the model."""
    time_limit: float = Field(default=600, gt=0)
    """Seconds for the whole run."""
    options: dict[str, str | bool | int | float] = Field(default_factory=dict)
    """Passed to the solver, under its own names."""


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
    outputs: Annotated[list[Annotated[Literal["csv", "html", "xlsx"], word()]], OneOrMore] = ["csv", "html"]
    """What the result folder holds beside result.json, the scenario and its inputs."""

    @classmethod
    def table_keys(cls) -> list[str]:
        fields = cls.model_fields.items()
        return [key for key, field in fields if TableSource in (field.annotation, *get_args(field.annotation))]
