"""Resolves a scenario: its bases, then the file, then the overrides, checked against the problem's schema."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from matricula.inputs.errors import InputError, listed, near_miss, quoted, refusal
from matricula.inputs.files import LARGEST_SCENARIO_BYTES, decode, read_bytes
from matricula.inputs.schema import Scenario, spell_out_table
from matricula.inputs.schema_faults import schema_faults
from matricula.inputs.yaml_text import parse_yaml

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]
MOST_BASES = 50
S = TypeVar("S", bound=Scenario, covariant=True)


@dataclass(frozen=True)
class Layer:
    """Keys from one place. Paths among them start from `folder`."""

    label: str
    keys: dict[str, Any]
    folder: Path
    file: Path | None = None


@dataclass(frozen=True)
class Resolved(Generic[S]):
    settings: S
    layers: list[Layer]
    label: str
    warnings: list[str]

    def at(self, key: str) -> str:
        return _locate(self.layers, self.label, tuple(key.split(".")))

    @property
    def files(self) -> list[Path]:
        return [layer.file for layer in self.layers if layer.file]


def resolve(
    source: ScenarioSource,
    overrides: Mapping[str, Any] | None,
    problems: Iterable[str],
    schema_of: Callable[[str], type[Scenario]],
) -> Resolved[Scenario]:
    warnings: list[str] = []
    if isinstance(source, Mapping):
        top = Layer("scenario", dict(source), Path())
    elif isinstance(source, str | os.PathLike):
        top = _read_layer(Path(source), "scenario", warnings)
    else:
        raise refusal("scenario", f"got a {type(source).__name__}", "Pass the path of a YAML file, or a mapping.")
    layers = _with_bases(top, warnings)
    layers += [Layer("override", _nest(key, value), Path()) for key, value in (overrides or {}).items()]

    def locate(path: tuple[str, ...]) -> str:
        return _locate(layers, top.label, path)

    schema = schema_of(_problem(layers, list(problems), locate(("problem",))))
    keys: dict[str, Any] = {}
    for layer in layers:
        keys = _apply(keys, layer, schema.table_keys())
    try:
        return Resolved(schema.model_validate(keys), layers, top.label, warnings)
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


def _read_layer(path: Path, named_at: str, warnings: list[str]) -> Layer:
    text, code_page = decode(read_bytes(path, named_at, LARGEST_SCENARIO_BYTES), str(path))
    if code_page:
        warnings.append(f"{path} is not Unicode and was read as {code_page}. If accents look wrong, save it as UTF-8.")
    keys = parse_yaml(text, str(path))
    if not isinstance(keys, dict):
        raise refusal(path, "this is not a scenario", "Write keys and values, as in the starter of 'matricula new'.")
    return Layer(str(path), keys, path.parent, path.resolve())


def _with_bases(top: Layer, warnings: list[str]) -> list[Layer]:
    layers = [top]
    while (base := layers[0].keys.pop("extends", None)) is not None:
        at = f"{layers[0].label}, key 'extends'"
        if not isinstance(base, str | os.PathLike):
            raise refusal(at, "this is not a path", "Name one base scenario.")
        layer = _read_layer(_anchor(base, layers[0].folder), at, warnings)
        if any(layer.file == later.file for later in layers):
            circle = " -> ".join(step.label for step in [*reversed(layers), layer])
            raise refusal(at, f"scenarios extend each other in a circle ({circle})", "Remove one 'extends'.")
        if len(layers) > MOST_BASES:
            raise refusal(at, f"the chain of bases is longer than {MOST_BASES}", "Merge some of them.")
        layers.insert(0, layer)
    return layers


def _problem(layers: list[Layer], problems: list[str], at: str) -> str:
    named = next((layer.keys["problem"] for layer in reversed(layers) if "problem" in layer.keys), None)
    if str(named).strip().lower() in problems:
        return str(named).strip().lower()
    cause = "this key is missing" if named is None else f"{quoted(named)} is not a problem that matricula solves"
    raise refusal(at, cause, f"{near_miss(named, problems)}Use one of: {listed(problems)}.")


def _nest(dotted_key: str, value: Any) -> dict[str, Any]:
    first, dot, rest = str(dotted_key).partition(".")
    return {first: _nest(rest, value) if dot else value}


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
            new[key]["file"] = _anchor(table["file"], layer.folder)
    return {key: value for key, value in _merge(keys, new).items() if value is not None}


def _merge(base: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in new.items():
        both_mappings = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if both_mappings else value
    return merged


def _anchor(path: str | os.PathLike[str], folder: Path) -> Path:
    # Backslashes come from scenarios written on Windows.
    return folder / os.path.expanduser(os.fspath(path).replace("\\", "/"))  # noqa: PTH111 (Path's raises on ~name)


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
