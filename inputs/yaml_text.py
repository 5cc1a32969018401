"""YAML in which every scalar stays the text that was typed.

YAML's own typing would turn the identifier `007` into 7 and `NO` into false. Here the schema decides what is a number.
"""

from typing import Any

import yaml

from matricula.inputs.errors import quoted, refusal

BLANKS = ("", "~", "null")
MERGE_KEY = "<<"
MOST_DEPTH = 40
MOST_VALUES = 500_000


def parse_yaml(text: str, label: str) -> Any:
    """Return nested dicts and lists of text, with None for a blank."""
    try:
        root = yaml.compose(text.replace("\u00a0", " "), Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise refusal(
            f"{label}, line {mark.line + 1}" if mark else label,
            f"this is not valid YAML ({error.problem})",
            "Indent with spaces, close every bracket, and put text with a colon or a backslash in single quotes.",
        ) from None
    except yaml.YAMLError:
        raise refusal(label, "the text holds a control character", "Remove it, and save as plain text.") from None
    except RecursionError:
        raise refusal(label, f"values are nested more than {MOST_DEPTH} deep", "Flatten them.") from None
    return None if root is None else _Builder(label).build(root, 0)


class _Builder:
    def __init__(self, label: str) -> None:
        self.label = label
        self.values = 0

    def build(self, node: yaml.Node, depth: int) -> Any:
        self.values += 1
        if depth > MOST_DEPTH:
            raise refusal(self._at(node), f"values are nested more than {MOST_DEPTH} deep", "Flatten them.")
        if self.values > MOST_VALUES:
            cause = f"the file expands to more than {MOST_VALUES:,} values"
            raise refusal(self.label, cause, "Use fewer aliases, and keep large tables in files of their own.")
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in BLANKS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, depth + 1) for item in node.value]
        return self._mapping(node, depth)

    def _mapping(self, node: yaml.Node, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value_node in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise refusal(self._at(key), "a key is a list or a mapping", "Write it as a plain name.")
            if key.value in own:
                raise refusal(self._at(key), f"the key {quoted(key.value)} appears twice", "Keep one of them.")
            value = self.build(value_node, depth + 1)
            bases = value if isinstance(value, list) else [value]
            if key.value == MERGE_KEY and all(isinstance(base, dict) for base in bases):
                for base in reversed(bases):
                    merged |= base
            else:
                own[key.value] = value
        return merged | own

    def _at(self, node: yaml.Node) -> str:
        return f"{self.label}, line {node.start_mark.line + 1}"
