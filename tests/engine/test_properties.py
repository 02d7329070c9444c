"""Seeded properties over generated texts, edits and fixers."""

import ast
import random

import pytest

from fixloop.engine.hunks import fixes_from_rewrite
from fixloop.engine.merge import Candidate, merge, normalise
from fixloop.text.diff import diff_edits
from fixloop.text.document import Document
from fixloop.text.edits import Edit, Fix, apply_edits
from fixloop.text.lines import split_lines
from support import slow
from toy_fixers import Toy, replacing, solve, tool

SEEDS = pytest.mark.parametrize("seed", [0, 1, slow(2), slow(3)])


def noise(rng, longest, alphabet="abcde\n\n"):
    return "".join(rng.choices(alphabet, k=rng.randint(0, longest)))


def random_steps(rng):
    steps = []
    for number in range(rng.randint(1, 4)):
        old, new = rng.choice("abcde\n") + noise(rng, 1), noise(rng, 2, "abcde\n\r")
        if rng.random() < 0.3:
            fixer = tool(f"f{number}", lambda text, old=old, new=new: text.replace(old, new, 3))
        else:
            fixer = replacing(f"f{number}", old, new)
        if steps and rng.random() < 0.4:
            steps[-1].append(fixer)
        else:
            steps.append([fixer])
    if new and rng.random() < 0.1:
        steps.append([replacing("undo", new, old)])
    return steps


def shuffled(fixer, rng):
    def find(document):
        fixes = fixer.find_fixes(document)
        return rng.sample(fixes, len(fixes))

    return Toy(fixer.name, find)


@SEEDS
def test_any_fixers_end_rest_and_ignore_proposal_order(seed):
    rng = random.Random(seed)
    kinds = set()
    for _ in range(400):
        text, steps = noise(rng, 20), random_steps(rng)
        options = {"python": False, "max_iterations": 4}
        plan = solve(text, *steps, **options)
        assert len(plan.iterations) <= 4
        again = solve(plan.text, *steps, **options)
        assert (again.changed, again.conflicts) == (False, plan.conflicts)
        mixed = [[shuffled(fixer, rng) for fixer in step] for step in steps]
        assert solve(text, *mixed, **options) == plan
        if not plan.conflicts:
            final = Document("a.py", plan.text, False)
            for fixer in (fixer for step in steps for fixer in step):
                assert normalise(plan.text, fixer.find_fixes(final))[0] == []
        for conflict in plan.conflicts:
            kinds.add(conflict.kind)
            last = max(1, len(split_lines(plan.text)))
            assert 1 <= conflict.start_line <= conflict.end_line <= last
    assert kinds == {"cycle", "disagreement", "runaway"}


@SEEDS
def test_a_withheld_fix_is_in_no_iterations_text(seed):
    rng = random.Random(seed)
    fights = [
        [replacing("p", "low", "HIGH"), replacing("q", "HIGH", "low")],
        [[replacing("p", "low", "ONE"), replacing("q", "low", "TWO")]],
        [replacing("p", "low", "lowX")],
    ]
    for _ in range(50):
        words = [*rng.choices(["low", "low, a", "a", "b", "gone", "add"], k=6), "low"]
        lines = [f"{word} # {n}\n" for n, word in enumerate(rng.sample(words, len(words)))]
        steps = [
            replacing("ab", r"\ba\b", "b"),
            replacing("bc", r"\bb\b", "c"),
            replacing("cut", "^gone.*\n", ""),
            replacing("add", "^add", "x\ny"),
            *rng.choice(fights),
        ]
        plan = solve("".join(lines), *rng.sample(steps, len(steps)), max_iterations=8)
        contested = [line for line in lines if line.startswith("low")]
        for done in plan.iterations:
            assert [line for line in split_lines(done.text) if line in contested] == contested
            assert {fix.fixer for fix in done.fixes}.isdisjoint("pq")
        rest = {line.split()[0] for line in split_lines(plan.text) if line not in contested}
        assert rest <= {"c", "x", "y"}
        assert len(plan.conflicts) == len(contested)


@SEEDS
def test_merged_edits_never_collide_and_every_fix_is_accounted_for(seed):
    rng = random.Random(seed)
    text = "".join(chr(0x100 + n) for n in range(24))
    for _ in range(300):
        fixes = []
        for _ in range(8):
            cuts = sorted(rng.choices(range(25), k=rng.choice([2, 4])))
            pairs = zip(cuts[::2], cuts[1::2], strict=True)
            edits = tuple(Edit(a, min(b, a + 2), noise(rng, 1)) for a, b in pairs)
            fixes.append(Fix("r", "m", edits, interleave=rng.random() < 0.7))
        candidates = [Candidate("f", fix) for fix in normalise(text, fixes)[0]]
        merged = merge(text, candidates, lambda _: None)
        assert len(merged.applied) + len(merged.deferred) == len(candidates)
        assert bool(merged.applied) == bool(candidates)
        edits = {edit for _, fix in merged.applied for edit in fix.edits}
        removed = [character for edit in edits for character in text[edit.start : edit.end]]
        assert len(removed) == len(set(removed))
        assert [c for c in merged.text if c in text] == [c for c in text if c not in removed]


@SEEDS
def test_a_diff_gives_the_new_text(seed):
    rng = random.Random(seed)
    for longest in [30] * 300 + [3000] * 3:
        old, new = noise(rng, longest, "ab\n\r\f"), noise(rng, longest, "ab\n\r\f")
        assert apply_edits(old, diff_edits(old, new)) == new


@SEEDS
def test_a_rewrites_fixes_add_up_and_at_most_one_changes_the_tree(seed):
    rng = random.Random(seed)
    spellings = [
        ["a=1\n", "a = 1\n", "a = (\n    1\n)\n", "a = 2\n", ""],
        ["\n", "", "# note\n", "\n\n"],
        ["if a:\n  b\n\n  c\n", "if a:\n    b\n\n    c\n", "if a:\n  b\n\nc\n", "if a: b; c\n"],
        ["@d\ndef f():\n    return(1)\n", "@d\ndef f():\n\n    return 1\n"],
        ["s = '''\nx\n\n'''\n", 's = """\nx\n\n"""\n', "s = '''\nx\n'''\n"],
    ]
    for _ in range(200):
        parts = rng.choices(spellings, k=6)
        old, new = ("".join(rng.choice(part) for part in parts) for _ in range(2))
        fixes = fixes_from_rewrite(Document("a.py", old), new, "t", "m")
        candidates = [Candidate("t", fix) for fix in normalise(old, fixes)[0]]
        assert merge(old, candidates, lambda _: None).text == new
        shapes = [ast.dump(ast.parse(apply_edits(old, fix.edits))) for fix in fixes[:-1]]
        assert set(shapes) <= {ast.dump(ast.parse(old))}
