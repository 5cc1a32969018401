"""Merges a scenario's layers, and checks the keys against the problem's schema."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from matricula.inputs.errors import Fault, InputError, listed, near_miss, quoted, refusal
from matricula.inputs.scenario.extension import Extension
from matricula.inputs.scenario.layers import Layer, Stack, anchor
from matricula.inputs.scenario.schema import Scenario
from matricula.inputs.scenario.schema_faults import schema_faults
from matricula.inputs.scenario.table_keys import spell_out_table
from matricula.inputs.scenario.yaml_text import parse_yaml

S = TypeVar("S", bound=Scenario, covariant=True)


@dataclass(frozen=True)
class Resolved(Generic[S]):
    settings: S
    layers: list[Layer]
    label: str
    extension: Extension | None = None

    def at(self, key: str) -> str:
        return _locate(self.layers, self.label, tuple(key.split(".")))

    @property
    def folder(self) -> Path:
        """Where the paths in the scenario's own file start from."""
        return next((layer.folder for layer in self.layers if layer.label == self.label), Path())

    @property
    def warnings(self) -> list[str]:
        return [
            f"{layer.label} is not Unicode and was read as {guess.code_page}. If accents look wrong, save it as UTF-8."
            for layer in self.layers
            if (guess := layer.inferred) and not guess.doubt
        ]

    @property
    def doubts(self) -> list[Fault]:
        return [layer.inferred.doubt for layer in self.layers if layer.inferred and layer.inferred.doubt]

    @property
    def table_files(self) -> dict[str, Path]:
        sources = {key: getattr(self.settings, key) for key in self.settings.table_keys()}
        return {key: source.file for key, source in sources.items() if source and source.file}

    @property
    def input_files(self) -> list[Path]:
        return [
            *(layer.file for layer in self.layers if layer.file),
            *(path.resolve() for path in self.table_files.values()),
            *([self.extension.path.resolve()] if self.extension and self.extension.path else []),
        ]


def resolve(stack: Stack, problems: Iterable[str], schema_of: Callable[[str], type[Scenario]]) -> Resolved[Scenario]:
    layers = stack.layers

    def locate(path: tuple[str, ...]) -> str:
        return _locate(layers, stack.label, path)

    schema = schema_of(_problem(layers, list(problems), locate(("problem",))))
    keys: dict[str, Any] = {}
    for layer in layers:
        keys = _apply(keys, layer, schema.table_keys())
        for key in schema.ordered_keys:
            if isinstance(written := layer.keys.get(key), Mapping) and written.keys() == keys[key].keys():
                keys[key] = {name: keys[key][name] for name in written}
    try:
        return Resolved(schema.model_validate(keys), layers, stack.label)
    except ValidationError as error:
        raise InputError(*schema_faults(error, schema, locate)) from None


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Read `KEY=VALUE` arguments. The value is YAML, so it can be a list or a mapping."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        label = f"--set {quoted(assignment)}"
        if not equals or not key:
            raise refusal(label, "this is not KEY=VALUE", "Write it like --set solver.time_limit=60.")
        overrides.pop(key, None)  # A repeated key takes its last place in the order.
        structured = value[:1] in ("[", "{", "'", '"', "", "~") or value == "null"
        overrides[key] = parse_yaml(value, label) if structured else value
    return overrides


def _problem(layers: list[Layer], problems: list[str], at: str) -> str:
    named = next((layer.keys["problem"] for layer in reversed(layers) if "problem" in layer.keys), None)
    if str(named).strip().lower() in problems:
        return str(named).strip().lower()
    cause = "this key is missing" if named is None else f"{quoted(named)} is not a problem that matricula solves"
    raise refusal(at, cause, f"{near_miss(named, problems)}Use one of: {listed(problems)}.")


def _apply(keys: dict[str, Any], layer: Layer, table_keys: list[str]) -> dict[str, Any]:
    keys, new = dict(keys), dict(layer.keys)
    for key in table_keys & new.keys():
        table = spell_out_table(new[key])
        if not isinstance(table, Mapping):
            continue
        if not isinstance(new[key], Mapping):
            keys.pop(key, None)  # A short form is a whole table: the base's column names are not its own.
        elif isinstance(keys.get(key), dict) and {"file", "rows"} & table.keys():
            keys[key] = {name: value for name, value in keys[key].items() if name not in ("file", "rows")}
        new[key] = dict(table)
        if isinstance(table.get("file"), str | os.PathLike):
            new[key]["file"] = anchor(table["file"], layer.folder)
    return {key: value for key, value in _merge(keys, new).items() if value is not None}


def _merge(base: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in new.items():
        both_mappings = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if both_mappings else value
    return merged


def _locate(layers: list[Layer], fallback: str, path: tuple[str, ...]) -> str:
    """Name the last layer that sets the key, or as much of it as any layer sets."""

    def depth(layer: Layer) -> int:
        value: Any = layer.keys
        for reached, key in enumerate(path):
            if not isinstance(value, Mapping) or key not in value:
                return reached
            value = value[key]
        return len(path)

    setter = max(reversed(layers), key=depth)
    label = setter.label if depth(setter) else fallback
    return f"{label}, key {quoted('.'.join(path))}" if path else label
