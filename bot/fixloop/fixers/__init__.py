"""One adapter for each kind of fixer: built-in rules, preset, command, hook and plugin."""
