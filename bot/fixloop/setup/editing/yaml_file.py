"""Changing one value in a YAML or JSON text, at the places that the parser marks."""

import json
import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Any

import yaml

from fixloop.project.tool_settings import as_yaml
from fixloop.setup.editing.toml_file import Keys
from fixloop.text.edits import Edit, apply_edits
from fixloop.text.lines import line_ending


def load(text: str) -> Any:
    """Raises ValueError."""
    try:
        return yaml.safe_load(as_yaml(text))
    except yaml.YAMLError as error:
        raise ValueError(error) from None


def with_value(text: str, keys: Keys, value: object) -> str:
    """None removes the key. Raises ValueError if it cannot be done without other changes."""
    expected = _data(text) or {}
    node: Any = yaml.compose(as_yaml(text))
    table, (key, *inner) = expected, keys
    while inner and (isinstance(key, int) or isinstance(table.get(key), dict | list)):
        node = node.value[key] if isinstance(key, int) else (_pair(node, key) or (None, None))[1]
        if node is None:
            raise ValueError("it is made of anchors")
        table, (key, *inner) = table[key], inner
    if not isinstance(table, dict) or (value is None and (inner or key not in table)):
        raise ValueError("there is no such key")
    for name in reversed(inner):  # The mappings that are not there yet.
        value = {name: value}
    if value is None:
        del table[key]
        edits = [_removal(text, node, str(key))]
    else:
        table[key] = value
        edits = _edits(text, node, str(key), value)
    result = apply_edits(text, edits)
    if (_data(result) or {}) != expected:
        raise ValueError("it cannot be edited")
    return result


def _data(text: str) -> Any:
    """Through JSON, so that a list that two hooks share by an alias becomes two."""
    return json.loads(json.dumps(load(text), default=str))


def _pair(mapping: Any, key: object) -> tuple[Any, Any] | None:
    pairs = mapping.value if mapping else ()
    return next(((name, value) for name, value in pairs if name.value == key), None)


def _removal(text: str, mapping: Any, key: str) -> Edit:
    if (pair := _pair(mapping, key)) is None:
        raise ValueError("it is made of anchors")
    start, end = pair[0].start_mark.index, _end(text, pair)
    if not mapping.flow_style:
        after = _end_of_line(text, end) + len(line_ending(text))
        return Edit(start - pair[0].start_mark.column, min(after, len(text)))
    number = mapping.value.index(pair)
    if number + 1 < len(mapping.value):
        return Edit(start, mapping.value[number + 1][0].start_mark.index)
    return Edit(_end(text, mapping.value[number - 1]) if number else start, end)


def _addition(text: str, mapping: Any, key: str, value: object, as_json: bool) -> list[Edit]:
    """A new last key, laid out as the others are."""
    ending, entry = line_ending(text), f"{_flow(key, as_json)}: {_flow(value, as_json)}"
    if not (mapping and mapping.value):
        if mapping and mapping.flow_style:
            return [Edit(mapping.start_mark.index + 1, mapping.end_mark.index - 1, f" {entry} ")]
        gap = ending if text and not text.endswith("\n") else ""
        return [Edit(len(text), len(text), gap + _block(key, value, ending) + ending)]
    last, end = mapping.value[-1][0].start_mark, _end(text, mapping.value[-1])
    indent, line_end = text[last.index - last.column : last.index], _end_of_line(text, end)
    if not mapping.flow_style:
        newline = ending + " " * last.column
        return [Edit(line_end, line_end, newline + _block(key, value, newline))]
    if indent.strip() or mapping.end_mark.index <= line_end:
        return [Edit(end, end, f", {entry}")]
    rest = text[end:line_end]  # Perhaps a comma, and a comment.
    before, after = ("", ",") if rest.lstrip().startswith(",") else (",", "")
    return [Edit(end, line_end, f"{before}{rest}{ending}{indent}{entry}{after}")]


def _edits(text: str, mapping: Any, key: str, value: object) -> list[Edit]:
    is_flow = bool(mapping and mapping.flow_style)
    as_json = is_flow and all(name.style == '"' for name, _ in mapping.value)
    ending = line_ending(text)
    written = _flow(value, as_json)
    if (pair := _pair(mapping, key)) is None:
        return _addition(text, mapping, key, value, as_json)
    name, old = pair
    if old.start_mark.index < name.end_mark.index:  # An alias, whose marks are its anchor's.
        return [Edit(name.end_mark.index, _end(text, pair), f": {written}")]
    if isinstance(old, yaml.SequenceNode) and old.value and value and isinstance(value, list):
        return _item_edits(text, old, value, as_json)
    if (
        getattr(old, "style", None) == "|"
        and isinstance(value, str)
        and value.startswith(old.value)
    ):
        end = _end(text, pair)
        indent = re.split(r"\S", text[old.start_mark.index : end].splitlines()[1])[0]
        return [Edit(end, end, f"{ending}{indent}{value[len(old.value) :].strip()}")]
    return [Edit(name.end_mark.index, _end(text, pair), f": {written}")]


def _item_edits(text: str, sequence: Any, values: Sequence[str], as_json: bool) -> list[Edit]:
    """Edits item by item, so that their quotes and comments stay."""
    items, edits = sequence.value, []
    last = items[-1].end_mark.index
    if sequence.flow_style:
        between = ", "
    else:
        line = text[
            text.rfind("\n", 0, items[-1].start_mark.index) + 1 : items[-1].start_mark.index
        ]
        between, last = line_ending(text) + line, _end_of_line(text, last)
    quote = '"' if as_json else items[-1].style or ""
    matcher = SequenceMatcher(None, [item.value for item in items], values)
    for tag, start, end, new_start, new_end in matcher.get_opcodes():
        new = [_scalar(value, quote) for value in values[new_start:new_end]]
        if tag == "replace":
            span = items[start].start_mark.index, items[end - 1].end_mark.index
            edits.append(Edit(*span, between.join(new)))
        elif tag == "insert" and start == len(items):
            edits.append(Edit(last, last, "".join(between + each for each in new)))
        elif tag == "insert":
            at = items[start].start_mark.index
            edits.append(Edit(at, at, "".join(each + between for each in new)))
        elif tag == "delete" and not sequence.flow_style:
            first = text.rfind("\n", 0, items[start].start_mark.index) + 1
            after = _end_of_line(text, items[end - 1].end_mark.index) + len(line_ending(text))
            edits.append(Edit(first, after))
        elif tag == "delete" and end < len(items):
            edits.append(Edit(items[start].start_mark.index, items[end].start_mark.index))
        elif tag == "delete":
            edits.append(Edit(items[start - 1].end_mark.index, items[end - 1].end_mark.index))
    return edits


def _end(text: str, pair: tuple[Any, Any]) -> int:
    """Where a value's own text ends. A block's mark lies beyond the comments that follow it."""
    name, node = pair
    if node.start_mark.index < name.end_mark.index:
        alias = re.compile(r"\s*:\s*\*[^\s,\]}]+").match(text, name.end_mark.index)
        return alias.end() if alias else int(name.end_mark.index)
    if isinstance(node, yaml.CollectionNode) and not node.flow_style:
        last = node.value[-1]
        return _end(text, last if isinstance(last, tuple) else (name, last))
    return len(text[: node.end_mark.index].rstrip())


def _end_of_line(text: str, offset: int) -> int:
    return offset + len(re.split(r"[\r\n]", text[offset:], maxsplit=1)[0])


def _block(key: str, value: object, newline: str) -> str:
    """A key and its value, with a mapping on indented lines. ``newline`` includes the indent."""
    if not isinstance(value, dict):
        return f"{key}: {_flow(value, False)}"
    inner = f"{newline}  "
    return f"{key}:" + "".join(inner + _block(*pair, inner) for pair in value.items())


def _flow(value: object, as_json: bool) -> str:
    if isinstance(value, str):
        return _scalar(value, '"' if as_json else "")
    if isinstance(value, list):
        return f"[{', '.join(_flow(item, as_json) for item in value)}]"
    if isinstance(value, dict):
        pairs = (f"{_flow(key, as_json)}: {_flow(item, as_json)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value)


def _scalar(value: str, quote: str) -> str:
    if not quote and re.fullmatch(r"[\w./=-]+", value) and load(f"[{value}]") == [value]:
        return value
    if quote == '"' or not value.isprintable():
        return json.dumps(value, ensure_ascii=False)
    return "'" + value.replace("'", "''") + "'"
