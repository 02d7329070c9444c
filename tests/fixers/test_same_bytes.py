"""One `fixloop fix` against rerunning the real pre-commit, or prek, until it passes."""

import json
import shlex
import shutil

import pytest

from support import CASES, Project, slow

LOCK = "open('pins.lock', 'w').write(open('pins.txt').read().upper())\n"


@pytest.fixture
def agree(repo, tmp_path):
    """Gives the files that both arrive at."""

    def compare(*args, runner="pre-commit"):
        repo.git("add", "-A")
        repo.git("commit", "-qm", "Start", "--allow-empty")
        theirs = Project(shutil.copytree(repo.root, tmp_path / "theirs", symlinks=True))
        for _ in range(8):
            before = theirs.contents()
            last = theirs.run(runner, "run", "-a")
            theirs.git("add", "-A")
            if theirs.contents() == before:
                break
        assert last.returncode == 0, last.stdout + last.stderr
        patched = Project(shutil.copytree(repo.root, tmp_path / "patched", symlinks=True))
        patch = repo.fixloop("check", "--diff", *args, text=False).stdout
        result = repo.fixloop("fix", "--fail-on-complaints", *args)
        assert result.returncode == 0, result.stdout
        assert repo.contents() == theirs.contents()
        patched.run("git", "apply", input=patch, text=False)
        assert patched.contents() == theirs.contents()
        assert repo.fixloop("check", *args).returncode == 0
        return repo.contents()

    return compare


def program(name, **keys):
    return {"id": name.split()[0], "entry": name, "types": ["text"], **keys}


def scripted(tool, name="tool", **keys):
    return {"id": name, "entry": shlex.join(tool.command), **keys}


@pytest.mark.parametrize("case", sorted(path.name for path in (CASES / "hooks").iterdir()))
def test_reported_cases(case, repo, agree):
    repo.copy_case("hooks", case)
    before = repo.contents()
    assert agree() != before


def test_odd_bytes(repo, hooks, configure, agree):
    names = ("mixed-line-ending", "trailing-whitespace-fixer", "end-of-file-fixer")
    hooks(*map(program, names), program("fix-byte-order-marker", files="^bare"))
    configure({"hook": "*"})
    files = {
        "mixed.py": b"a = 1 \r\nb = 2\r\nc = 3\n",
        "mac.txt": b"a\rb\r\nc\nd\n",
        "marked.py": b"\xef\xbb\xbfx = 1 \n",
        "bare.py": b"\xef\xbb\xbfx = 1 \n",
        "bare.txt": b"\xef\xbb\xbf",
        "undeclared.py": b"x = 'caf\xe9' \n\n\n",
        "declared.py": b"# coding: cp1252\nx = '\x80' \n",
        "shift.txt": "\u65e5\u672c \n".encode("shift_jis"),
        "blank.py": b"\n\n",
    }
    for name, content in files.items():
        repo.write(name, content)
    result = agree()
    assert all(result[name] != content for name, content in files.items())


def test_a_file_that_does_not_compile_gets_its_hooks_beside_the_rules(repo, hooks, configure):
    hooks(program("trailing-whitespace-fixer"))
    configure({"hook": "*"}, select=None)
    repo.write("old.py", "print 'x' \n")
    status, files = repo.report("fix")
    assert (status, repo.read("old.py")) == (2, "print 'x'\n")
    assert "syntax error" in files["old.py"]["error"]


def test_python_that_compiled_must_still_compile(repo, hooks, configure, script):
    hooks(scripted(script("rewrite('a.py', 'print(x)', 'print x')"), files="b.txt"))
    configure({"hook": "*"})
    repo.write("a.py", "print(x)\n")
    repo.write("b.txt", "b\n")
    assert (repo.fixloop("fix", "b.txt").returncode, repo.read("a.py")) == (2, "print(x)\n")


@pytest.mark.parametrize(
    ("named", "keys"),
    [
        ((), {"files": "pins.txt"}),
        (("pins.txt",), {"pass_filenames": False}),
        slow((), {"pass_filenames": False}),
        slow(("pins.txt",), {"files": "pins.txt"}),
    ],
)
def test_an_output_is_made_from_its_inputs_final_text(named, keys, repo, hooks, configure, agree):
    repo.write("lock.py", LOCK)
    sorter = program("file-contents-sorter", files="pins.txt")
    hooks({"id": "lock", "entry": "python lock.py", **keys}, sorter)
    configure({"hook": "*"})
    repo.write("pins.txt", "rye\noat\n")
    repo.write("pins.lock", "RYE\nOAT\n")
    assert agree(*named)["pins.lock"] == b"OAT\nRYE\n"


def test_new_files_are_seen_by_later_hooks_and_ignored_ones_dropped(
    repo, hooks, configure, script, agree
):
    first = script(
        """
        os.makedirs('gen/.own_cache', exist_ok=True)
        for name in ('gen/__init__.py', 'run.log'):
            open(name, 'w').close()
        open('gen/logo.bin', 'wb').write(b'\\0\\xff')
        if not os.path.exists('gen/a.py'):
            open('gen/a.py', 'w').write('x=1')
        """
    )
    second = script("open('index.txt', 'w').write(open('gen/a.py').read())", "second")
    hooks(
        scripted(first, files="schema.txt"),
        program("ruff format", types=["python"]),
        scripted(second, "index", files="gen/a.py"),
    )
    configure({"hook": "*"})
    repo.write("schema.txt", "x\n")
    repo.write(".gitignore", "*.log\n")
    assert agree("schema.txt")["index.txt"] == b"x = 1\n"
    assert not (repo.root / "run.log").exists()


def test_what_a_hook_moves_to_another_file_is_not_lost(repo, hooks, configure, script, agree):
    tool = script(
        """
        for name in sys.argv[1:]:
            if rewrite(name, 'moved\\n', ''):
                open('archive.md', 'a').write(name + '\\n')
        """
    )
    hooks(scripted(tool, files="txt$"))
    configure({"hook": "*"})
    repo.write("archive.md", "old\n")
    repo.write("a.txt", "moved\nkept\n")
    assert agree()["archive.md"] == b"old\na.txt\n"


def test_a_hook_that_always_runs(repo, hooks, configure, agree):
    repo.write("lock.py", LOCK)
    repo.write("pins.txt", "rye\n")
    hooks({"id": "lock", "entry": "python lock.py", "files": "^$", "always_run": True})
    configure({"hook": "*"})
    assert agree("lock.py")["pins.lock"] == b"RYE\n"


def test_the_guard_judges_a_change_to_another_file(repo, hooks, configure):
    entry = "ruff check --select=F401 --fix ."
    hooks({"id": "ruff", "entry": entry, "pass_filenames": False, "types": ["python"]})
    configure({"hook": "*"})
    repo.write("a.py", "from b import escape\n\nprint(escape)\n")
    repo.write("b.py", "import os\nfrom html import escape\n")
    assert (repo.fixloop("fix", "a.py").returncode, repo.read("b.py")) == (
        0,
        "from html import escape\n",
    )


def test_a_generator_against_a_formatter_is_a_fight(repo, hooks, configure, script):
    tool = script("open('out.txt', 'w').write('x \\n')")
    hooks(scripted(tool, files="in.txt"), program("trailing-whitespace-fixer"))
    configure({"hook": "*"})
    repo.write("in.txt", "x\n")
    repo.write("out.txt", "x\n")
    status, files = repo.report("fix")
    assert (status, repo.read("out.txt")) == (1, "x\n")
    assert files["out.txt"]["conflicts"][0]["fixers"] == ["tool", "trailing-whitespace-fixer"]


def test_an_excluded_output_is_left_alone_and_a_new_one_is_committed(repo, hooks, configure):
    repo.write("lock.py", LOCK + "open('other.lock', 'w').write('x')\n")
    repo.write("pins.txt", "rye\n")
    hooks({"id": "lock", "entry": "python lock.py", "files": "pins.txt"})
    configure({"hook": "*"}, exclude=["other.lock"])
    repo.commit()
    assert "pins.lock: created" in repo.fixloop("fix", "--commit").stdout
    assert (repo.git("show", "HEAD:pins.lock"), repo.git("status", "--porcelain")) == ("RYE\n", "")


def test_a_tool_with_one_set_of_settings_gets_those_of_a_run_on_every_file(
    repo, hooks, configure, agree
):
    hooks(program("black", types=["python"], require_serial=True))
    configure({"hook": "*"})
    repo.write("a.py", "x = 1\n")
    repo.write("sub/pyproject.toml", "[tool.black]\nskip-string-normalization = true\n")
    repo.write("sub/b.py", "x='a'\n")
    assert agree("sub/b.py")["sub/b.py"] == b'x = "a"\n'


def test_a_large_project_changes_no_answer(repo, script):
    repo.copy_case("adoption", "notebook-in-large-repo")
    for number in range(1600):
        repo.write(f"pad/{number}.txt", "")
    repo.write("nb/flat.ipynb", json.dumps(json.loads(repo.read("nb/demo.ipynb"))))
    counter = script("assert len(os.listdir('pad')) == 1600")
    hook = {"name": "count", "language": "system", **scripted(counter, files="ipynb")}
    config = ".pre-commit-config.yaml"
    repo.write("fixloop.toml", 'select = []\n[[fixer]]\nhook = "*"\n')
    assert [repo.fixloop("check", f"nb/{n}.ipynb").returncode for n in ("demo", "flat")] == [0, 0]
    repo.write(config, f"{repo.read(config)}      - {json.dumps(hook)}\n")
    assert (repo.fixloop("check", "nb").returncode, len(counter.calls)) == (0, 1)


PREK = """\
default_env = { WORD = "default", OTHER = "other" }
exclude = { glob = ["skipped/**", "*.{bak,old}"] }
priorities = { late = 9 }

[[repos]]
repo = "local"
hooks = [
  {
    id = "say", name = "say", language = "system", shell = "bash", priority = "late",
    entry = 'for f; do sed -i "s/WORD$/$WORD-$OTHER/" "$f"; done',
    env = { WORD = "own" }, files = { glob = "**/*.txt" }, pass_filenames = 1,
  },
]

[[repos]]
repo = "builtin"
hooks = [{ id = "trailing-whitespace" }, { id = "check-illegal-windows-names" }]
"""
NESTED = """\
orphan: true
repos:
- repo: local
  hooks:
  - {id: up, name: up, language: system, entry: sed -i s/WORD/nested/, files: ^a.txt$}
"""


def test_preks_forms(repo, configure, agree):
    repo.write("prek.toml", PREK)
    repo.write("sub/.pre-commit-config.yaml", NESTED)
    configure({"hook": "*"})
    for name in ("a.txt", "deep/b.txt", "skipped/a.txt", "deep/a.bak", "sub/a.txt", "sub/b.txt"):
        repo.write(name, "WORD \n")
    result = agree(runner="prek")
    assert (result["a.txt"], result["sub/a.txt"]) == (b"own-other\n", b"nested \n")
    assert "only prek can: check-illegal-windows-names" in repo.fixloop("check").stdout


@pytest.mark.parametrize("target", ["ignored.env", "excluded.env", "code.py"])
def test_lines_stay_if_the_file_that_they_move_to_is_not_written(target, repo, hooks, configure):
    move = f"if grep -q KEY a.env; then grep KEY a.env >>{target}; sed -i /KEY/d a.env; fi"
    hooks({"id": "move", "entry": f"sh -c '{move}'", "files": "^a.env"})
    configure({"hook": "*"}, exclude=["excluded.env"])
    repo.write(".gitignore", "ignored.env\n")
    repo.write("code.py", "x = 1\n")
    repo.write("a.env", text := "a\nKEY is not Python at all\nb\n")
    status, files = repo.report("fix")
    assert (status, repo.read("a.env")) == (2, text)
    assert f"moves lines from it to {target}" in files["a.env"]["error"]


def test_a_hook_writes_through_a_link_to_its_file(repo, hooks, configure, agree):
    move = "if grep -q KEY a.env; then grep KEY a.env >>link.env; sed -i /KEY/d a.env; fi"
    hooks({"id": "move", "entry": f"sh -c '{move}'", "files": "^a.env"})
    configure({"hook": "*"})
    repo.write("a.env", "a\nKEY\nb\n")
    repo.write("real.env", "x\n")
    (repo.root / "link.env").symlink_to("real.env")
    assert agree()["real.env"] == b"x\nKEY\n"


def test_an_ignored_backup_holds_nothing_up(repo, hooks, configure):
    hooks({"id": "sed", "entry": "sed -i.bak s/teh/the/", "files": "txt$"})
    configure({"hook": "*"})
    repo.write(".gitignore", "*.bak\n")
    repo.write("a.txt", "teh\nend\n")
    assert (repo.fixloop("fix").returncode, repo.read("a.txt")) == (0, "the\nend\n")


def test_an_index_lists_every_file_whichever_is_named(repo, hooks, configure, script, agree):
    tool = script("open('INDEX', 'w').write(' '.join(sorted(sys.argv[1:])))")
    hooks(scripted(tool, files="md$", require_serial=True))
    configure({"hook": "*"})
    for name in ("a.md", "d/b.md", "INDEX"):
        repo.write(name, "d/b.md")
    assert agree("a.md")["INDEX"] == b"a.md d/b.md"


def test_a_change_of_encoding_is_not_taken_in_part(repo, hooks, configure, script):
    recoded = '# coding: utf-8\n\n\nx = "\xe9"\n'.encode()
    tool = script(f"open('a.py', 'wb').write({recoded!r})")
    hooks(scripted(tool, files="a.py"))
    configure({"hook": "*"})
    path = repo.write("a.py", original := b'# coding: latin-1\n\n\nx = "\xe9"\n')
    assert "changed the file's encoding" in repo.fixloop("fix").stdout
    assert path.read_bytes() == original
