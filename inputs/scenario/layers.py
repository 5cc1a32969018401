"""The places that a scenario's keys come from: its bases, the file, the overrides, and a point of its sweep."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from matricula.inputs.errors import quoted, refusal
from matricula.inputs.files import LARGEST_SCENARIO_BYTES, Inference, decode, read_bytes
from matricula.inputs.scenario.yaml_text import parse_yaml

ScenarioSource = str | os.PathLike[str] | Mapping[str, Any]
MOST_BASES, MOST_RUNS = 50, 10_000


@dataclass(frozen=True)
class Layer:
    """Keys from one place. Paths among them start from `folder`."""

    label: str
    keys: dict[str, Any]
    folder: Path
    file: Path | None = None
    inferred: Inference | None = None
    """Its code page, if the file is not Unicode."""


@dataclass(frozen=True)
class Stack:
    """The layers of one run. Later ones win."""

    label: str
    layers: list[Layer]
    swept: dict[str, Any]


def stacks(source: ScenarioSource, overrides: Mapping[str, Any] | None) -> list[Stack]:
    """One for each combination of the sweep's values. Without a sweep there is one, with nothing swept."""
    if isinstance(source, Mapping):
        top = Layer("scenario", dict(source), Path())
    elif isinstance(source, str | os.PathLike):
        top = _read_layer(Path(source), "scenario")
    else:
        raise refusal("scenario", f"got a {type(source).__name__}", "Pass the path of a YAML file, or a mapping.")
    layers = [
        *_with_bases(top),
        *(Layer("override", _nest(key, value), Path()) for key, value in (overrides or {}).items()),
    ]
    sweep: dict[str, tuple[Layer, list[Any]]] = {}
    for layer in (layer for layer in layers if "sweep" in layer.keys):
        entries = layer.keys.pop("sweep")
        sweep = {} if entries is None else sweep | {key: (layer, values) for key, values in _axes(entries, layer.label)}
    if (runs := math.prod(len(values) for _, values in sweep.values())) > MOST_RUNS:
        raise refusal(
            f"{top.label}, key 'sweep'", f"it makes {runs:,} runs", f"Make at most {MOST_RUNS:,} in one batch."
        )
    points = [
        dict(zip(sweep, point, strict=True)) for point in itertools.product(*(values for _, values in sweep.values()))
    ]
    return [
        Stack(top.label, layers + [_swept(sweep[key][0], key, value) for key, value in point.items()], point)
        for point in points
    ]


def _swept(origin: Layer, key: str, value: Any) -> Layer:
    return replace(origin, label=f"{origin.label}, sweep", keys=_nest(key, value), inferred=None)


def _axes(entries: Any, label: str, prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    if isinstance(entries, Mapping):
        for key, values in entries.items():
            yield from _axes(values, label, f"{prefix}.{key}" if prefix else str(key))
    elif prefix in ("extends", "sweep"):
        raise refusal(f"{label}, key 'sweep'", f"{prefix} cannot be swept", "Run the scenarios together instead.")
    elif prefix and isinstance(entries, list | tuple | range) and entries:
        yield prefix, list(entries[: MOST_RUNS + 1])
    else:
        where = f"{label}, key {quoted(f'sweep.{prefix}'.rstrip('.'))}"
        raise refusal(where, "there is no list of values", "Write it like sweep: {seed: [1, 2, 3]}.")


def _read_layer(path: Path, named_at: str) -> Layer:
    text, inferred = decode(read_bytes(path, named_at, LARGEST_SCENARIO_BYTES), str(path))
    keys = parse_yaml(text, str(path))
    if not isinstance(keys, dict):
        raise refusal(path, "this is not a scenario", "Write keys and values, as in the starter of 'matricula new'.")
    return Layer(str(path), keys, path.parent, path.resolve(), inferred)


def _with_bases(top: Layer) -> list[Layer]:
    layers = [top]
    while (base := layers[0].keys.pop("extends", None)) is not None:
        at = f"{layers[0].label}, key 'extends'"
        if not isinstance(base, str | os.PathLike):
            raise refusal(at, "this is not a path", "Name one base scenario.")
        layer = _read_layer(anchor(base, layers[0].folder), at)
        if any(layer.file == later.file for later in layers):
            circle = " -> ".join(step.label for step in [*reversed(layers), layer])
            raise refusal(at, f"scenarios extend each other in a circle ({circle})", "Remove one 'extends'.")
        if len(layers) > MOST_BASES:
            raise refusal(at, f"the chain of bases is longer than {MOST_BASES}", "Merge some of them.")
        layers.insert(0, layer)
    return layers


def _nest(dotted_key: str, value: Any) -> dict[str, Any]:
    first, dot, rest = str(dotted_key).partition(".")
    return {first: _nest(rest, value) if dot else value}


def anchor(path: str | os.PathLike[str], folder: Path) -> Path:
    # Backslashes come from scenarios written on Windows.
    return folder / os.path.expanduser(os.fspath(path).replace("\\", "/"))  # noqa: PTH111 (Path's raises on ~name)
