import json
import sys
import textwrap

import pytest


@pytest.fixture
def configure(project):
    """Write fixloop.toml from dicts. The built-in rules are off unless `select` says otherwise."""

    def write(*fixers, to="fixloop.toml", select=(), **settings):
        def lines(table):
            pairs = ((key.replace("_", "-"), value) for key, value in table.items())
            return "".join(f"{key} = {json.dumps(v)}\n" for key, v in pairs if v is not None)

        tables = (f"[[fixer]]\n{lines(fixer)}" for fixer in fixers)
        project.write(to, "".join([lines({"select": select, **settings}), *tables]))

    return write


class Script:
    """A Python program outside the project, which notes the arguments of each of its runs."""

    def __init__(self, path, body):
        self._log = path.with_suffix(".log")
        self._log.touch()
        path.write_text(
            "import json, os, sys, time\n"
            f"with open({str(self._log)!r}, 'a') as log:\n"
            "    print(json.dumps(sys.argv[1:]), file=log)\n"
            "def rewrite(name, old, new):\n"
            "    text = open(name, newline='').read()\n"
            "    open(name, 'w', newline='').write(text.replace(old, new))\n"
            "    return old in text\n" + textwrap.dedent(body)
        )
        self.command = [sys.executable, "-S", str(path)]

    @property
    def calls(self):
        return [json.loads(line) for line in self._log.read_text().splitlines()]


@pytest.fixture
def script(tmp_path):
    return lambda body, name="tool": Script(tmp_path / f"{name}.py", body)


@pytest.fixture
def hooks(repo):
    """Write .pre-commit-config.yaml from local hooks, given as dicts, and other repositories."""

    def write(*local, repos=(), **settings):
        defaults = ({"name": hook["id"], "language": "system", **hook} for hook in local)
        listed = [*repos, *([{"repo": "local", "hooks": [*defaults]}] if local else [])]
        repo.write(".pre-commit-config.yaml", json.dumps({"repos": listed, **settings}))

    return write
