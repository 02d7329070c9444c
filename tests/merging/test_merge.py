"""`fixloop merge`, with real git. The branch is `topic`, and `main` gets the mass fix."""

import json
import os
import signal
import sys

import pytest

import fixloop
from fixloop.errors import FixloopError
from fixloop.merging.merge import merge
from fixloop.merging.versions import Versions
from fixloop.runner.writing.journal import Journal
from support import needs_links, needs_modes, needs_shell, slow

BASE = """\
import sys
import os
from typing import List, Optional


def first(a: Optional[int] = None):
    return sys.maxsize


def second(b: List[int] = ()):
    return os.sep


def third():
    return 3
"""
FIXED = fixloop.fix_string(BASE).text


def edit(text, *words):
    """The text with each odd word replaced by the next."""
    for old, new in zip(words[::2], words[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


OURS, MERGED = (edit(text, "sys.maxsize", "-sys.maxsize") for text in (BASE, FIXED))


def commit(repo, files):
    """None deletes a file."""
    for name, text in files.items():
        (repo.root / name).unlink() if text is None else repo.write(name, text)
    return repo.commit()


def diverge(repo, base, topic, main):
    """Leaves `topic` checked out."""
    commit(repo, base)
    repo.git("branch", "topic")
    commit(repo, main)
    repo.git("checkout", "-q", "topic")
    return commit(repo, topic)


@pytest.fixture
def across(repo):
    """A branch that conflicts with the mass fix, and adds a file that needs fixes."""
    diverge(repo, {"a.py": BASE, "n.txt": "1\n"}, {"a.py": OURS, "new.py": BASE}, {"a.py": FIXED})
    return repo


def run(repo, ref="main"):
    return merge(str(repo.root), ref, jobs=1, cache=False)


def stop(repo, *command):
    assert repo.run("git", *command).returncode == 1


def state(repo):
    listings = ("rev-parse HEAD", "ls-files -s", "status --porcelain --ignored")
    in_merge = (repo.root / ".git/MERGE_HEAD").exists()
    return repo.contents(), in_merge, [repo.git(*each.split()) for each in listings]


def test_makes_an_ordinary_merge_and_leaves_the_rest_as_it_is(repo):
    base = {"a.py": BASE, "theirs.py": BASE, "n.txt": "1\n", "messy.py": BASE}
    main = {"a.py": edit(FIXED, "return 3", "return 4"), "theirs.py": OURS}
    head = diverge(repo, base, {"a.py": OURS, "sub/new.py": BASE}, main)
    repo.write("n.txt", "unstaged\n")
    fixloop.fix_paths([str(repo.write("untracked.py", BASE))])

    done = repo.fixloop("merge", "main", cwd=repo.root / "sub")

    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[:2] == ["../a.py: resolved", "new.py: fixed"]
    assert repo.read("a.py") == edit(MERGED, "return 3", "return 4")
    assert [*map(repo.read, ("sub/new.py", "theirs.py", "messy.py"))] == [FIXED, OURS, BASE]
    assert repo.git("status", "--porcelain") == " M n.txt\n?? untracked.py\n"
    parents = f"{head} {repo.git('rev-parse', 'main').strip()}"
    assert (
        repo.git("log", "-1", "--format=%P%n%B") == f"{parents}\nMerge branch 'main' into topic\n\n"
    )
    assert "nothing to undo" in repo.fixloop("undo").stdout
    assert run(repo).outcome == "up-to-date"
    repo.git("checkout", "-q", "main")
    assert run(repo, "-")[:2] == ("fast-forward", repo.git("rev-parse", "topic").strip())


def test_a_true_conflict_is_marked_narrowly_and_git_takes_it_from_there(repo):
    topic = edit(OURS, "return 3", "return 30", "os.sep", "1")
    main = edit(FIXED, "return 3", "return os.name")
    diverge(
        repo,
        {"a.py": BASE, "b.py": BASE},
        {"a.py": topic, "b.py": OURS},
        {"a.py": main, "b.py": FIXED},
    )
    before = state(repo)

    done = repo.fixloop("merge", "main", "--format=json")

    report = json.loads(done.stdout)
    assert (done.returncode, report["resolved"], [*report["left"]]) == (1, ["b.py"], ["a.py"])
    marked = "<<<<<<< HEAD\n    return 30\n=======\n    return os.name\n>>>>>>> main\n"
    # The branch has dropped the last use of `os`, which the other side of the conflict needs.
    assert repo.read("a.py") == edit(MERGED, "    return 3\n", marked, "os.sep", "1")
    assert repo.git("status", "--porcelain") == "UU a.py\nM  b.py\n"
    assert repo.git("show", ":1:a.py", ":3:a.py") == FIXED + main
    with pytest.raises(FixloopError, match="under way"):
        run(repo)
    stopped = state(repo)
    assert ([*run(repo, None).left], state(repo)) == (["a.py"], stopped)
    repo.git("merge", "--abort")
    assert state(repo) == before
    run(repo)
    commit(repo, {"a.py": MERGED})
    assert repo.git("rev-parse", "HEAD^2") == repo.git("rev-parse", "main")


def test_imports_that_the_other_side_needs_are_there(repo):
    def uses(text):
        return edit(text, "return 3", "return os.name")

    def drops(text):
        return edit(text, "os.sep", "1")

    def fixed(text):
        return fixloop.fix_string(text).text

    lib = "import json\n\n\ndef one():\n    return 1\n\n\ndef two():\n    return 2\n"
    deep = "import xml.dom\nimport xml.sax\n\nA = xml.dom\nB = xml.sax\nC = 3\n"
    diverge(
        repo,
        {"a.py": BASE, "b.py": BASE, "lib.py": lib, "deep.py": deep},
        {
            "a.py": uses(BASE),
            "b.py": drops(BASE),
            "lib.py": edit(lib, "return 2", "return 20"),
            "user.py": "from lib import json\n\nprint(json)\n",
            "deep.py": deep + "D = xml.dom\n",
        },
        {
            "a.py": fixed(drops(BASE)),
            "b.py": fixed(uses(BASE)),
            "lib.py": fixed(edit(lib, "return 1", "return 10")),
            "deep.py": edit(deep, "import xml.dom\n", "", "A = xml.dom", "A = 1"),
        },
    )
    assert run(repo).outcome == "merged"
    assert repo.read("a.py") == repo.read("b.py") == drops(uses(FIXED))
    assert "import xml.dom\n" in repo.read("deep.py")
    assert repo.run(sys.executable, "-SB", "user.py").returncode == 0


def test_an_import_comes_back_alone_and_for_tests_too(repo):
    rest, old = "A = 1\nB = 2\nC = 3\n", "import os\n\nos.makedirs('junk')\n"
    test, doctest = "def test_b(db): ...\n", "'''\n>>> math.pi\n'''\n"
    base = {"a.py": old + rest, "test_a.py": "from fx import db\n\n" + rest}
    base["doc.py"] = "import math\n\n" + rest
    added = {"a.py": "print(os.sep)\n", "test_a.py": test, "doc.py": f"def f():\n    {doctest}"}
    topic = {name: base[name] + added[name] for name in base}
    diverge(repo, base, topic, dict.fromkeys(base, "Z = 0\n" + rest))
    assert run(repo).outcome == "merged"
    for name, text in base.items():
        expected = [text.splitlines()[0], "Z = 0", *(rest + added[name]).splitlines()]
        assert [*filter(None, repo.read(name).splitlines())] == expected


def test_a_fix_to_one_side_never_changes_what_the_other_sides_string_means(repo, configure):
    configure({"preset": "ruff"})
    text = 'n = 1\nprint(f"""\none {n}\ntwo\nfour\n""")\n'
    dropped, added = edit(text, "one {n}", "one"), edit(text, "four", "four {n}")
    base = {"ruff.toml": 'lint.select = ["F"]\n', "a.py": text, "fixed.py": text}
    main = {"a.py": dropped, "fixed.py": edit(dropped, 'f"', '"')}
    diverge(repo, base, {"a.py": added, "fixed.py": added}, main)
    left = run(repo).left
    assert [*left] == ["fixed.py"] and "four {n}" in left["fixed.py"]
    assert repo.read("a.py") == edit(added, "one {n}", "one")


def test_a_name_that_cannot_be_brought_back_is_left_to_the_person(repo):
    caught = "try:\n    pass\nexcept OSError as e:\n    a = 1\n    b = 2\n    c = 3\n"
    rest = "\nA = 1\nB = 2\n"
    base = {"a.py": caught, "lib.py": "import json\n\nf = 1\n", "old.py": "g = 1\n"}
    base |= {"b.py": f"from lib import f\n\nf(){rest}", "c.py": f"from old import g\n\ng(){rest}"}
    topic = {"a.py": caught + "    print(e)\n", "user.py": "from lib import json\n\nprint(json)\n"}
    topic |= {"b.py": base["b.py"] + "f()\n", "c.py": base["c.py"] + "g()\n"}
    main = {"a.py": edit(caught, " as e", ""), "lib.py": "", "old.py": None}
    diverge(repo, base, topic, main | {"b.py": rest[1:], "c.py": rest[1:]})
    left = run(repo).left
    causes = {"a.py": "`e`", "b.py": "`f` from lib.py", "c.py": "`g`", "user.py": "`json` from lib"}
    assert left.keys() == causes.keys() and all(causes[name] in left[name] for name in left)
    assert {"UU a.py", "AU user.py"} < {*repo.git("status", "--porcelain").splitlines()}


def test_an_import_is_not_lost_in_syntax_that_is_too_new(repo, configure, script):
    prune = """
        text = sys.stdin.read()
        print(text if "os." in text else text.replace("import os\\n", ""), end="")
        """
    configure({"command": script(prune).command})
    text = "import os\n\ntype A = int\nB = os.sep\nC = 1\nD = 2\n"
    ours, theirs = edit(text, "os.sep", "0"), edit(text, "2", "os.name")
    diverge(repo, {"a.py": text}, {"a.py": ours}, {"a.py": theirs})
    assert run(repo).outcome == "merged"
    assert repo.read("a.py") == edit(ours, "2", "os.name")


def test_with_changed_lines_old_code_stays_as_it_is(repo, configure):
    configure(select=None, changed_lines=True)
    main = edit(BASE, "Optional[int]", "int | None", "List, Optional", "List")
    topic = edit(OURS, "third()", "third(c: List[str] = ())")
    diverge(repo, {"a.py": BASE}, {"a.py": topic}, {"a.py": main})
    assert run(repo).outcome == "merged"
    assert "third(c: list[str] = ())" in repo.read("a.py") and "-sys" in repo.read("a.py")
    assert "second(b: List[int] = ())" in repo.read("a.py")


def test_a_version_that_cannot_be_read_keeps_the_conflict_that_git_made(repo):
    broken = edit(OURS, "third()", "third(")
    diverge(repo, {"a.py": BASE}, {"a.py": broken, "new.py": "(\n"}, {"a.py": FIXED})
    result = run(repo)
    assert "in HEAD" in result.left["a.py"] and "syntax error" in result.left["a.py"]
    assert "new.py is not fully fixed" in result.notes[0]
    assert repo.git("show", ":1:a.py", ":2:a.py") == BASE + broken


def test_a_conflict_in_the_settings_comes_first(repo):
    def settings(version):
        return {"fixloop.toml": f'target-version = "{version}"\n'}

    base, topic = {"a.py": BASE, **settings("3.8")}, {"a.py": OURS, **settings("3.9")}
    diverge(repo, base, topic, {"a.py": FIXED, **settings("3.10")})
    left = run(repo).left
    assert "settings" in left["fixloop.toml"] and "fixloop.toml" in left["a.py"]
    repo.git("checkout", "main", "--", "fixloop.toml")
    assert run(repo, None).outcome == "resolved"
    assert repo.read("a.py") == MERGED


def test_hooks_alone_are_the_fixers_of_any_kind_of_file_under_the_merged_settings(
    repo, hooks, script
):
    tool = script(
        """
        for name in sys.argv[1:]:
            if "?" in open(name).read():
                sys.exit(f"{name}: cannot read it")
            rewrite(name, "'", open("tox.ini").read()[0])
        """
    )
    checker = {"id": "mypy", "entry": "mypy --no-such-option"}
    hooks(
        {
            "id": "quotes",
            "entry": " ".join(tool.command).replace("\\", "/"),
            "files": "txt$",
            "types": ["text"],
        },
        checker,
    )
    text, ini = "'a'\n'b'\n'c'\n", "'\n\n\n\n"
    done = edit(text, "'", '"')
    diverge(
        repo,
        {"a.txt": text, "b.txt": text, "tox.ini": ini},
        {
            "a.txt": edit(text, "b", "B"),
            "b.txt": text + "?\n",
            "new.py": BASE,
            "tox.ini": ini + "x",
        },
        {"a.txt": None, "moved.txt": done, "b.txt": done + "\n", "tox.ini": edit(ini, "'", '"')},
    )
    result = run(repo)
    assert (repo.read("moved.txt"), repo.read("new.py")) == (edit(done, "b", "B"), BASE)
    assert ([*result.left], result.notes) == (["b.txt"], ())
    assert "cannot read it" in result.left["b.txt"]


def test_renames_deletions_and_line_endings(repo):
    def hints(number):  # Every line changes, so git sees no rename across the fix.
        lines = (f"value_{number}_{n}: Optional[int] = {n}\n" for n in range(9))
        return "from typing import Optional\n\n" + "".join(lines)

    def fixed(text):
        return fixloop.fix_string(text).text

    base = {name: hints(n) for n, name in enumerate(["moved.py", "we.py", "gone.py", "went.py"])}
    crlf = {
        ".gitattributes": "win.py text eol=crlf\n",
        "win.py": BASE,
        "raw.py": edit(BASE, "\n", "\r\n"),
    }
    moved, we = (edit(base[name], "= 4", "= 40") for name in ("moved.py", "we.py"))
    topic = {"moved.py": moved, "we.py": None, "pkg/we.py": we, "gone.py": None}
    topic |= {"went.py": base["went.py"] + "x = 1\n", "twin.py": hints(7)}
    main = {name: fixed(text) for name, text in base.items()}
    main |= {
        "moved.py": None,
        "there.py": main["moved.py"],
        "went.py": None,
        "twin.py": fixed(hints(7)),
    }
    topic |= {"win.py": OURS, "raw.py": edit(OURS, "\n", "\r\n")}
    main |= {"win.py": FIXED, "raw.py": edit(FIXED, "\n", "\r\n")}
    diverge(repo, base | crlf, topic, main)

    assert [*run(repo).left] == ["went.py"]
    files = {name: content.decode() for name, content in repo.contents().items()}
    assert files.keys() == {*crlf, "there.py", "pkg/we.py", "went.py", "twin.py"}
    assert (files["there.py"], files["pkg/we.py"]) == (fixed(moved), fixed(we))
    assert files["win.py"] == files["raw.py"] == edit(MERGED, "\n", "\r\n")
    assert b"\r" not in repo.run("git", "show", ":win.py", text=False).stdout
    assert repo.git("diff", "--name-only", "--diff-filter=u") in ("", "went.py\n")


@needs_links
@needs_modes
def test_modes_links_submodules_binary_files_and_drivers_are_gits_business(repo):
    def point(link, submodule):
        (repo.root / "link.py").unlink(missing_ok=True)
        (repo.root / "link.py").symlink_to(link)
        (repo.root / "sub").mkdir(exist_ok=True)
        repo.git("update-index", "--add", "--cacheinfo", f"160000,{submodule * 40},sub")

    attributes = "log.txt merge=union\nlock.py merge=binary\n"
    point("a.py", "1")
    shared = {"a.py": BASE, "lock.py": BASE, "log.txt": "", "x.bin": b"\0", "d": "1\n"}
    commit(repo, {".gitattributes": attributes, **shared})
    repo.git("branch", "topic")
    point("main", "2")
    lock = FIXED + "x = 1\n"
    commit(
        repo,
        {"a.py": FIXED, "lock.py": lock, "log.txt": "m\n", "x.bin": b"\0m", "d": None, "d/f": ""},
    )
    repo.git("checkout", "-q", "topic")
    point("topic", "3")
    (repo.root / "a.py").chmod(0o755)
    commit(repo, {"a.py": OURS, "lock.py": OURS, "log.txt": "t\n", "x.bin": b"\0t", "d": "2\n"})

    assert [*run(repo).left] == ["d~HEAD", "link.py", "lock.py", "sub", "x.bin"]
    assert [*map(repo.read, ("a.py", "log.txt", "x.bin", "d~HEAD"))] == [
        MERGED,
        "t\nm\n",
        "\0t",
        "2\n",
    ]
    assert os.access(repo.root / "a.py", os.X_OK) and os.readlink(repo.root / "link.py") == "topic"
    assert repo.git("ls-files", "-s", "a.py").startswith("100755")


def test_several_merge_bases_on_both_sides_of_the_fix(across):
    ours, theirs = across.git("rev-parse", "topic", "main").split()
    run(across)
    commit(across, {"a.py": edit(MERGED, "-sys", "+sys")})
    across.git("checkout", "-q", theirs)
    run(across, ours)
    other = commit(across, {"a.py": edit(MERGED, "return 3", "return 4")})
    across.git("checkout", "-q", "topic")
    assert len(across.git("merge-base", "--all", "HEAD", other).split()) == 2
    assert run(across, other).outcome == "merged"
    assert across.read("a.py") == edit(MERGED, "-sys", "+sys", "return 3", "return 4")


def test_what_git_merges_well_is_not_made_a_conflict_by_fixes(repo):
    text = "from typing import Union\n\nx: Union[\n    int,\n    str,\n    bytes,\n] = 1\n"
    diverge(
        repo,
        {"a.py": text},
        {"a.py": edit(text, "int", "bool")},
        {"a.py": edit(text, "= 1", "= 2")},
    )
    assert run(repo).outcome == "merged"
    assert repo.read("a.py") == fixloop.fix_string(edit(text, "int", "bool", "= 1", "= 2")).text


def test_imports_that_fixes_have_brought_together_are_merged_by_name(repo):
    base = "from os import sep, name\nimport re\nimport sys\n\nA = sep, re\nB = 0\nC = name\n"
    fixed = "import re\nfrom os import name, sep\n\nA = sep, re\nB = 0\nC = name\n"

    def changed(text, name, *more):
        return edit(text, "\n\nA", f"\nfrom {name} import log\n\nA", *more)

    diverge(
        repo,
        {"a.py": base, "b.py": base, "c.py": fixed},
        {
            "a.py": edit(base, "sys", "sys\nfrom os import curdir", "A = sep", "A = curdir"),
            "b.py": changed(base, "math", "A = sep", "A = log, sep"),
            "c.py": edit(fixed, "re\nfrom", "re\nimport sys\nfrom", "A = sep", "A = sys, sep"),
        },
        {
            "a.py": edit(fixed, "name", "pardir"),
            "b.py": changed(fixed, "cmath", "C = name", "C = log, name"),
            "c.py": edit(fixed, "re\nfrom", "re\nimport ssl\nfrom", "C = name", "C = ssl, name"),
        },
    )
    # One name from two modules is a true conflict, and so is one that no fix has a part in.
    assert [*run(repo).left] == ["b.py", "c.py"]
    assert repo.read("a.py") == edit(
        fixed, "name, sep", "curdir, name", "sep", "curdir", "name", "pardir"
    )


def test_a_mass_fix_that_has_done_what_the_guard_holds_back(repo):
    lib = "import json\n\nA = 1\n"
    user = "from lib import json\n\nprint(json)\n"
    base = {"lib.py": lib, "user.py": user, "other.py": ""}
    topic = {"lib.py": edit(lib, "1", "2", "\n\n", "\n# Why.\n"), "user.py": user + "print()\n"}
    diverge(repo, base, topic, {"lib.py": fixloop.fix_string(lib).text})
    assert run(repo).outcome == "merged"
    assert repo.read("lib.py") == "import json\n\n# Why.\nA = 2\n"


def test_work_that_is_in_the_way_gets_a_refusal(across):
    across.git("checkout", "-q", "main")
    commit(across, {"secret.env": "theirs\n"})
    across.git("checkout", "-q", "topic")
    across.git("config", "merge.autoStash", "true")
    across.write(".git/info/exclude", "*.env\n")
    across.git("update-index", "--assume-unchanged", "new.py")
    # Git has to write the first, only fixloop the second, and git would overwrite the third.
    for name, staged in (("a.py", 0), ("new.py", 0), ("secret.env", 0), ("n.txt", 1)):
        across.write(name, "mine = 1\n")
        if staged:
            across.git("add", name)
        before = state(across)
        with pytest.raises(FixloopError, match=name):
            run(across)
        assert (state(across), across.read(name)) == (before, "mine = 1\n")
        (across.root / name).unlink()
        across.git("checkout", "HEAD", ".")


def test_what_cannot_be_merged_is_named(across):
    lone = across.git("commit-tree", "-m", "lone", "HEAD^{tree}").strip()
    across.git("checkout", "-q", "main")
    commit(across, {"fixloop.toml": "select = 1\n"})
    across.git("checkout", "-q", "topic")
    before = state(across)
    causes = {"mian": "no commit", lone: "no history", None: "has stopped", "main": "fixloop.toml"}
    for ref, cause in causes.items():
        with pytest.raises(FixloopError, match=cause):
            run(across, ref)
    assert state(across) == before


@pytest.mark.parametrize("owner, step", [(Versions, "fix"), slow(Journal, "forget_last")])
def test_an_interrupt_leaves_things_as_they_were(across, monkeypatch, owner, step):
    def interrupted(*args, real=getattr(owner, step), **more):  # noqa: B008
        signal.raise_signal(signal.SIGINT)
        return real(*args, **more)

    across.write("n.txt", "unstaged\n")
    before = state(across)
    monkeypatch.setattr(owner, step, interrupted)
    with pytest.raises(KeyboardInterrupt):
        run(across)
    assert state(across) == before


def test_a_file_that_is_edited_during_the_run_is_kept(across, configure, script):
    tool = script(
        f"open({str(across.root / 'a.py')!r}, 'w').write('mine'); print(sys.stdin.read(), end='')"
    )
    configure({"command": tool.command}, select=None)
    with pytest.raises(FixloopError, match=r"a\.py"):
        run(across)
    assert across.read("a.py") == "mine"


def test_a_stopped_merge_is_resolved_around_the_persons_work(repo):
    names = ("added.py", "auto.py", "half.py")
    diverge(repo, *(dict.fromkeys(names, text) for text in (BASE, OURS, FIXED)))
    head = commit(repo, {"new.py": BASE, "open.py": BASE})
    repo.git("config", "merge.conflictStyle", "diff3")
    stop(repo, "merge", "main")
    mine = {"added.py": OURS, "half.py": repo.read("half.py") + "# mine\n", "open.py": OURS}
    for name, text in mine.items():
        repo.write(name, text)
    repo.git("add", "added.py")

    result = run(repo, None)

    assert (result.resolved, result.fixed, [*result.left]) == (
        ("auto.py",),
        ("new.py",),
        ["half.py"],
    )
    assert "left alone" in result.left["half.py"]
    assert {name: repo.read(name) for name in mine} == mine
    assert (repo.read("auto.py"), repo.git("rev-parse", "HEAD").strip()) == (MERGED, head)


@pytest.mark.parametrize(
    "command", ["rebase main", "cherry-pick main..topic", slow("rebase --apply main")]
)
def test_in_a_rebase_the_branch_is_theirs_and_later_commits_keep_their_imports(repo, command):
    first = edit(OURS, "import os\n", "import os\nimport re\n")
    diverge(
        repo, {"a.py": BASE}, {"a.py": first, "new.py": BASE}, {"a.py": FIXED, "messy.py": BASE}
    )
    commit(repo, {"a.py": edit(first, "return 3", "return re.I")})
    if "cherry" in command:
        repo.git("checkout", "-q", "main")
    stop(repo, *command.split())

    result = run(repo, None)

    assert (result.outcome, result.command) == ("resolved", command.split()[0])
    repo.git("-c", "core.editor=true", result.command, "--continue")
    assert "import re\n" in repo.read("a.py")
    assert edit(repo.read("a.py"), "import re\n", "") == edit(MERGED, "return 3", "return re.I")
    assert (repo.read("new.py"), repo.read("messy.py")) == (FIXED, BASE)


def test_a_revert_across_the_fix(repo):
    commit(repo, {"a.py": BASE})
    mistake = commit(repo, {"a.py": OURS})
    commit(repo, {"a.py": MERGED})
    stop(repo, "revert", mistake)
    assert (run(repo, None).outcome, repo.read("a.py")) == ("resolved", FIXED)


def test_verify_holds_an_import_and_judges_the_result(repo, configure):
    check = "import a, sys; assert 'colorsys' in sys.modules and a.third() + a.LIMIT < 9"
    configure(select=None, verify=[sys.executable, "-S", "-c", check])
    base, ours, theirs = (f"import colorsys\n{text}\n\nLIMIT = 1\n" for text in (BASE, OURS, FIXED))
    diverge(repo, {"a.py": base}, {"a.py": edit(ours, "= 1", "= 5")}, {"a.py": theirs})
    assert run(repo).outcome == "merged"
    assert "import colorsys\n" in repo.read("a.py")

    repo.git("checkout", "-q", "main")
    commit(repo, {"a.py": edit(theirs, "return 3", "return 5")})
    repo.git("checkout", "-q", "topic^")
    result = run(repo)
    assert (result.outcome, result.left) == ("stopped", {})
    assert "fails on the merge" in result.notes[-1]


@needs_shell
def test_the_hooks_of_git_merge_run_and_the_commit_is_signed(across, tmp_path):
    log = tmp_path / "log"
    names = ["pre-merge-commit", "prepare-commit-msg", "commit-msg", "post-merge"]
    for name in (*names, "pre-commit", "post-commit"):
        body = f"#!/bin/sh\necho {name} >>'{log}'\ntest ! -e '{tmp_path}/{name}'\n"
        across.write(f".git/hooks/{name}", body).chmod(0o755)
    signer = across.write(
        ".git/signer",
        "#!/bin/sh\ncat >/dev/null\nprintf '\\n[GNUPG:] SIG_CREATED \\n' >&2\necho signed here\n",
    )
    signer.chmod(0o755)
    across.git("config", "gpg.program", str(signer))
    across.git("config", "commit.gpgSign", "true")
    across.git("config", "rerere.enabled", "true")

    (tmp_path / "commit-msg").touch()
    assert run(across).outcome == "stopped"
    assert across.git("status", "--porcelain") == "M  a.py\nM  new.py\n"
    across.git("merge", "--abort")
    (tmp_path / "commit-msg").unlink()
    log.unlink()
    assert merge(str(across.root), "main", message="#1 is in").outcome == "merged"
    assert across.git("log", "-1", "--format=%B") == "#1 is in\n\n"
    assert log.read_text().split() == names
    assert "gpgsig signed here" in across.git("cat-file", "commit", "HEAD")
