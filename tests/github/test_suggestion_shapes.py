"""From plans to comments, with no server."""

import random
from types import SimpleNamespace

import pytest

from fixloop.github.wording.comments import draft_comments
from fixloop.plan import Alternative, Conflict, FilePlan, FixRecord, Iteration
from fixloop.text.encoding import Codec
from standin.hosting import suggestion_in
from standin.runner import numbered
from support import slow

WHOLE = "@@ -0,0 +1,999 @@"


def draft(old, new, patch=WHOLE, path="a.txt", **fields):
    iterations = (Iteration(new, (FixRecord("tool", "rule", "", 1),)),) if new != old else ()
    found = draft_comments([FilePlan(path, old, iterations=iterations, **fields)], {path: patch})
    comments = [comment for batch in found.batches for comment in batch]
    return SimpleNamespace(comments=comments, unplaced=found.unplaced)


def accept(old, comments):
    lines, ceiling = old.splitlines(keepends=True), 999
    for comment in sorted(comments, key=lambda comment: -comment.line):
        assert 1 <= comment.start_line <= comment.line <= min(ceiling, len(lines))
        block = suggestion_in(comment.body)
        assert "\r" not in block and (block.strip() or not block)
        before = "".join(lines[comment.start_line - 1 : comment.line])
        after = block if before.endswith("\n") else block.removesuffix("\n")
        assert after != before
        lines[comment.start_line - 1 : comment.line] = [after]
        ceiling = comment.start_line - 1
    return "".join(lines)


@pytest.mark.parametrize("trials", [400, slow(2000)])
def test_accepting_every_suggestion_gives_the_final_text(trials):
    rng = random.Random(5)
    words = ["a\n", "b\n", "c\n", "d\n", "\n", "```\n", "````suggestion x\n"]
    complete = 0
    for _ in range(trials):
        old = [*rng.choices(words, k=rng.randint(0, 12)), "end\n"]
        new = list(old)
        for _ in range(rng.randint(1, 4)):
            at = rng.randint(0, len(new))
            new[at : at + rng.randint(0, 2)] = rng.choices(words, k=rng.randint(0, 2))
        old, new = "".join(old), "".join(new)
        if rng.random() < 0.2:
            old, new = old.removesuffix("\n"), new.removesuffix(rng.choice(["", "\n"]))
        found = draft(old, new)
        result = accept(old, found.comments)
        assert (result == new) == (not found.unplaced), (old, new)
        complete += not found.unplaced
    assert complete > 0.95 * trials


def test_no_suggestion_encloses_a_deletion_and_together_they_give_the_final_text():
    rng = random.Random(7)
    complete = 0
    for _ in range(500):
        cuts = set(rng.sample(range(1, 9), 2))
        patch = "@@ -1,11 +1,9 @@" + "".join("\n-gone" * (n in cuts) + "\n kept" for n in range(9))
        lines, at = numbered(9).splitlines(True), rng.randrange(8)
        lines[at : at + rng.randint(1, 5)] = [f"new {n}\n" for n in range(rng.randint(0, 5))]
        found = draft(numbered(9), new := "".join(lines), patch)
        assert not any(c.start_line <= cut < c.line for c in found.comments for cut in cuts)
        complete += accept(numbered(9), found.comments) == new
    assert complete == 500


def test_every_comment_is_inside_one_hunk():
    rng = random.Random(6)
    for _ in range(300):
        new = numbered(
            20, **{f"line{rng.randint(1, 20)}": rng.choice(["x", "x\ny"]) for _ in "abcd"}
        )
        for comment in draft(numbered(20), new, "@@ -1 +2,5 @@\n x\n@@ -9 +8,6 @@").comments:
            assert 2 <= comment.start_line <= comment.line <= 6 or (
                8 <= comment.start_line <= comment.line <= 13
            )


def test_a_change_that_leaves_the_diff_is_not_cut_at_its_edge():
    found = draft("a\nb\nc\nd\n", "A\nB\nC\nD\n", "@@ -1 +1,2 @@\n@@ -4 +4 @@")
    assert (found.comments, found.unplaced) == ([], 1)


@pytest.mark.parametrize(
    ("old", "new", "options"),
    [
        ("a\n", "b\n", {"patch": None}),
        ("a\n", "a", {}),
        ("a\r\n", "a\n", {}),
        ("a\r\nb\r\n", "a\r\nc\r\n", {}),
        ("a\rb\r", "a\rc\r", {}),
        ("", "a\n", {}),
        ("é\n", "è\n", {"codec": Codec("iso8859-1")}),
        ("a\n", "b\n", {"codec": Codec(bom=True)}),
        ("a\n", "b" * 70_000 + "\n", {}),
    ],
    ids=["no patch", "final newline", "endings", "CRLF", "CR", "empty", "Latin-1", "BOM", "long"],
)
def test_what_github_cannot_apply_is_counted_and_not_posted(old, new, options):
    found = draft(old, new, **options)
    assert (found.comments, found.unplaced) == ([], 1)


def test_only_a_fix_that_cannot_be_one_comment_has_parts():
    old, new = "a\n-\n-\nb\n", "A\n-\n-\nB\n"
    [whole] = draft(old, new, path="a.yml").comments
    assert "Part" not in whole.body and accept(old, [whole]) == new
    parts = draft(old, new, "@@ -1 +1 @@\n@@ -4 +4 @@", "a.yml").comments
    assert [part.body.partition("\n")[0] for part in parts] == [
        "**Part 1 of 2.** Commit it only together with `a.yml:4`, in one batch.",
        "**Part 2 of 2.** Commit it only together with `a.yml:1`, in one batch.",
    ]


def test_prose_is_cut_only_where_no_line_moves():
    assert len(draft("teh a\n-\nteh b\n", "the a\n-\nthe b\n").comments) == 2
    assert len(draft("z\nm\nn\na\n", "a\nm\nn\nz\n").comments) == 1


def test_an_import_is_not_offered_for_removal_while_its_use_is_outside_the_diff():
    old = "from typing import List\nz = 1\ny = 'teh'\n" + "pass\n" * 9 + "x: List[int]\n"
    new = "z = 1\ny = 'the'\n" + "pass\n" * 9 + "x: list[int]\n"
    found = draft(old, new, "@@ -1,3 +1,4 @@", "a.py")
    assert (accept(old, found.comments), found.unplaced) == (old.replace("teh", "the"), 2)


def test_a_fix_is_not_offered_without_the_future_import_that_it_needs():
    old = "import os\n" + "pass\n" * 9 + "x: 'Later' = os\n"
    new = "from __future__ import annotations\n" + old.replace("'", "")
    assert draft(old, new, "@@ -9,3 +9,3 @@", "a.py").comments == []


@pytest.mark.parametrize(("source", "offered"), [("store", 0), ("html", 1)])
def test_an_import_stays_while_another_file_takes_it_from_there(source, offered):
    texts = {
        "store.py": ("from html import escape\nx = 1\n", "x = 1\n"),
        "user.py": (f"from {source} import escape\nimport store\n", "import store\n"),
    }
    files = [FilePlan(p, old, iterations=(Iteration(new, ()),)) for p, (old, new) in texts.items()]
    assert len(draft_comments(files, {"store.py": WHOLE}).batches) == offered


def test_half_of_a_reindentation_is_not_offered():
    old, new = "if a:\n  b\n\n  c\n", "if a:\n    b\n\n    c\n"
    assert draft(old, new, "@@ -1,2 +1,2 @@", "a.py").comments == []


def fight(first, last, *texts):
    alternatives = tuple(
        Alternative(name, name, text) for name, text in zip("xy", texts, strict=True)
    )
    return (Conflict("cycle", ("x", "y"), ("x", "y"), first, last, alternatives),)


def test_a_conflict_is_placed_on_the_heads_lines_when_the_fixes_are_not_pushed():
    found = draft("gone\na\nb\n", "a\nb\n", conflicts=fight(2, 2, "b\n", "B\n"))
    assert accept("gone\na\nb\n", found.comments) == "a\nB\n"
    assert "`x` is the one already here" in found.comments[0].body


def test_a_conflict_that_reaches_outside_the_diff_is_narrowed_to_what_differs():
    old = "a\nb\nc\n"
    found = draft(old, old, "@@ -3 +3 @@", conflicts=fight(1, 3, "a\nb\nX\n", "a\nb\nY\n"))
    assert [accept(old, [comment]) for comment in found.comments] == ["a\nb\nX\n", "a\nb\nY\n"]
