"""A generated program is edited on two branches, one is fixed, and they are merged."""

import copy
import random
import sys

import pytest

import fixloop
from fixloop.merging.merge import merge
from support import slow

USES = {
    "import os": "os.curdir",
    "import math": "math.floor(2.5)",
    "import keyword": "keyword.iskeyword('if')",
    "from operator import neg": "neg(4)",
    "from itertools import chain": "list(chain('a', 'b'))",
    "from shared import stat": "stat.S_IXUSR",  # Which that module may not use itself.
}
HINTS = ("int", "Optional[int]", "List[str]", "Union[int, List[int]]")


class Program:
    def __init__(self, rng):
        self.imports = ["from typing import Optional, List, Union", *rng.sample(sorted(USES), 4)]
        self.functions = {}
        self.shared = ["stat.S_IXUSR", "1", "2"]
        self.first = ["print(os.pardir)"] if "import os" in self.imports else []
        self.string = ["{1}", "b", "c", "d"]
        for name in "abcde":
            self.add_function(rng, name)

    def value(self, rng):
        statement = rng.choice([*self.imports, *self.imports, rng.choice(sorted(USES))])
        if statement not in self.imports:
            self.imports.insert(rng.randint(0, len(self.imports)), statement)
        return USES.get(statement, str(rng.randrange(100)))

    def add_function(self, rng, name):
        entries = [*self.functions.items()]
        entries.insert(rng.randint(0, len(entries)), (name, [rng.choice(HINTS), self.value(rng)]))
        self.functions = dict(entries)

    def edited(self, rng, side):
        new = copy.deepcopy(self)
        for number in range(rng.randint(2, 4)):
            function, kind = rng.choice([*new.functions.values()]), rng.randrange(8)
            if kind == 0:
                new.add_function(rng, f"{side}{number}")
            elif kind == 1:
                function[0] = rng.choice(HINTS)
            elif kind == 2:
                new.shared[rng.choice((0, 2))] = rng.choice(("stat.S_IXUSR", "7"))
            elif kind == 6:
                new.first = []
            elif kind == 7:
                at = rng.choice((0, 3))
                new.string[at] = "a" if "{" in new.string[at] else "{2}"
            else:
                function[1] = new.value(rng) if kind > 3 else "None"
        return new

    def commit(self, repo):
        functions = (
            f"def {name}(x: {hint} = None):\n    y = x\n    return {value}, y\nprint({name}())\n"
            for name, (hint, value) in self.functions.items()
        )
        string = ['print(f"""', *self.string, '""", shared.A)\n']
        parts = ["import shared", *self.imports, "", *self.first, *functions, *string]
        repo.write("main.py", "\n".join(parts))
        repo.write(
            "shared.py", "import stat\n\nA = [\n  {},\n  {},\n  {},\n]\n".format(*self.shared)
        )
        repo.git("add", "-A")
        repo.git("commit", "-qm", "Work", "--allow-empty")


def printed(repo):
    done = repo.run(sys.executable, "-SB", "main.py")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "seeds, presets",
    [(range(6), ()), slow(range(6, 70), ()), slow(range(70, 85), ("ruff", "ruff-format"))],
)
def test_the_result_prints_what_the_unfixed_merge_prints(repo, configure, seeds, presets):
    configure(*({"preset": name} for name in presets), select=None)
    if presets:
        repo.write("ruff.toml", 'lint.select = ["F", "I", "UP"]\n')
    repo.commit()
    outcomes = []
    for seed in seeds:
        rng = random.Random(seed)
        repo.git("checkout", "-qf", "--detach", "main")
        (base := Program(rng)).commit(repo)
        for side in ("theirs", "ours"):
            repo.git("checkout", "-qB", side, "HEAD^" if side == "ours" else "HEAD")
            base.edited(rng, side).commit(repo)
        repo.git("checkout", "-q", "--detach")
        if repo.run("git", "merge", "theirs").returncode:
            continue
        expected = printed(repo)
        repo.git("checkout", "-q", rng.choice(("ours", "theirs", "theirs")))
        assert fixloop.fix_paths([str(repo.root)]).iterations
        repo.commit("Mass fix")
        repo.git("checkout", "-q", "ours")

        result = merge(str(repo.root), "theirs", jobs=1, cache=False)

        outcomes.append(result.outcome)
        if result.outcome == "merged":
            assert printed(repo) == expected, seed
        else:
            assert result.left, seed
    assert outcomes.count("merged") >= max(3, 0.8 * len(outcomes))
