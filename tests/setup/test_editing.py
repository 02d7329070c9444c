# ruff: noqa: E501
"""Only the one value changes."""

import json
import random

import pytest
import yaml

from fixloop.setup.editing import ini_file, toml_file, yaml_file

HOOK = "repos:\n-   hooks:\n    -   id: a  # Ours.\n{}\n    # The next.\n    -   id: b\n"
INDENT = " " * 8


@pytest.mark.parametrize(
    ("before", "key", "value", "after"),
    [
        ("files: x  # Why.", "args", ["-x"], "files: x  # Why.\nargs: [-x]"),
        ("args: ['-a', '-b']  # Why.", "args", ["-a", "-b", "-c"], "args: ['-a', '-b', '-c']  # Why."),
        ("args: [-l, '79', -b]", "args", ["-l", "88", "-b"], "args: [-l, '88', -b]"),
        ("args: [-a, -b]", "args", ["-a"], "args: [-a]"),
        ("args:\n- -a  # Why.\n- -b", "args", ["-a", "-c=1"], "args:\n- -a  # Why.\n- -c=1"),
        ("args:\n- -a  # Why.", "args", ["-a", "x y"], "args:\n- -a  # Why.\n- 'x y'"),
        ("args:\n- -a\n- -b", "args", ["-b"], "args:\n- -b"),
        ("args:\n- -a", "exclude", "^a$", "args:\n- -a\nexclude: '^a$'"),
        ("exclude: |\n  (?x)^a$", "exclude", "(?x)^a$\n|^b$\n", "exclude: |\n  (?x)^a$\n  |^b$"),
    ],
)  # fmt: skip
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_yaml(before, key, value, after, ending):
    old, new = (
        HOOK.format(INDENT + lines.replace("\n", f"\n{INDENT}")).replace("\n", ending)
        for lines in (before, after)
    )
    assert yaml_file.with_value(old, ["repos", 0, "hooks", 0, key], value) == new


def test_a_yaml_list_that_another_hook_shares_is_not_changed_for_both():
    text = "- {id: a, args: &same [-x]}\n- {id: b, args: *same}\n"
    assert yaml_file.with_value(text, [1, "args"], ["-x", "-y"]) == text.replace(
        "*same", "[-x, -y]"
    )
    with pytest.raises(ValueError, match="cannot be edited"):
        yaml_file.with_value(text, [0, "args"], ["-x", "-y"])


@pytest.mark.parametrize(
    ("before", "keys", "value", "after"),
    [
        ("", "a.b", 1, "a:\n  b: 1\n"),
        ("# Ours.", "a", False, "# Ours.\na: false\n"),
        ("a:\n  b: 1  # Why.\nc: 2\n", "a.d.e", "x", "a:\n  b: 1  # Why.\n  d:\n    e: x\nc: 2\n"),
        ("a: true\n", "a.b", 2, "a: { b: 2 }\n"),
        ("a: 1  # Why.\nb: 2\n", "a", None, "b: 2\n"),
        ("{}\n", "a", True, '{ "a": true }\n'),
        ('{ "a": 1 }\n', "b", "x", '{ "a": 1, "b": "x" }\n'),
        ('{\r\n\t"a": 1 // Why.\r\n}', "b", 2, '{\r\n\t"a": 1, // Why.\r\n\t"b": 2\r\n}'),
        ('/* Ours. */ {\n  "a": "x://y",\n}', "b", 2, '/* Ours. */ {\n  "a": "x://y",\n  "b": 2,\n}'),
        ('{\n  "a": 1,\n  "b": 2\n}', "b", None, '{\n  "a": 1\n}'),
    ],
)  # fmt: skip
def test_settings_in_yaml_and_json(before, keys, value, after):
    assert yaml_file.with_value(before, keys.split("."), value) == after


def test_json_stays_json_and_only_the_one_value_changes():
    chance = random.Random(1)
    for _ in range(60):
        table = {key: chance.choice([1, "x", ["y"], {}]) for key in chance.sample("abc", 2)}
        as_json, indent = chance.random() < 0.7, chance.choice([None, 2, "\t"])
        whole = {"before": 0, "tool": table}
        text = json.dumps(whole, indent=indent) if as_json else yaml.safe_dump(whole)
        key = chance.choice("abcd")
        value = chance.choice([True, 4, "no", '"', ["y", "z"], *[None] * (key in table)])
        result = yaml_file.with_value(text, ["tool", key], value)
        whole["tool"] = {k: v for k, v in {**table, key: value}.items() if v is not None}
        assert (json.loads if as_json else yaml.safe_load)(result) == whole


@pytest.mark.parametrize(
    ("before", "value", "after"),
    [
        ("", 1, "[t.a]\nk = 1\n"),
        ("[t.b]\nx = 1", 1, "[t.b]\nx = 1\n\n[t.a]\nk = 1\n"),
        ("[t.a.c]\nx = 1\n", 1, "[t.a.c]\nx = 1\n\n[t.a]\nk = 1\n"),
        ("[t.a]\r\nx = 1\r\n\r\n# Next.\r\n[u]\r\n", 1, "[t.a]\r\nx = 1\r\nk = 1\r\n\r\n# Next.\r\n[u]\r\n"),
        ("[t.a]\nk = 2  # Why.\n", 1, "[t.a]\nk = 1  # Why.\n"),
        ("[t.a]\nk = 2\nx = 1\n", None, "[t.a]\nx = 1\n"),
        ('[t.a]\nk = [\n  "a",  # Why.\n]\n', ["a", "b"], '[t.a]\nk = [\n  "a",  # Why.\n  "b",\n]\n'),
    ],
)  # fmt: skip
def test_toml(before, value, after):
    assert toml_file.with_value(before, ["t", "a", "k"], value) == after


def test_ini():
    text = "[a]\nline-length: 79\nlist =\n  x\n\n; Next.\n[b]\nline_length = 1\n"
    assert ini_file.with_value(text, "a", "line_length", 88) == text.replace("79", "88")
    assert ini_file.with_value(text, "a", "list", None) == text.replace("list =\n  x\n", "")
    assert ini_file.with_value(text, "a", "on", True) == text.replace("x\n", "x\non = true\n")
