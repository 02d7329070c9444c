"""The whole copy is the repository to all that a tool can ask, and stays so from run to run."""

import os
import random
import shutil
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from fixloop.config.settings import Config
from fixloop.git.index import Index
from fixloop.project.view import DISK
from fixloop.runner.staging.staged_view import StagedView
from fixloop.workspace import contents, kept_folder
from fixloop.workspace.workspace import Workspace
from support import Project, needs_links, needs_shell

pytestmark = [needs_shell, needs_links]

ASK_GIT = """set +e
git status --porcelain --branch; git log --format='%H %D' --all; git describe --tags --always
git diff --cached; git diff; git ls-files -s; git config own.key; git submodule status
git rev-parse --is-shallow-repository; cat "$(git rev-parse --git-path MERGE_HEAD)" 2>/dev/null
git grep -c .; set -e
"""
LIST_FILES = r"""
find . -name .git -prune -o -type f -exec cksum {} + | sort
find . -name .git -prune -o \( -perm -100 -o -type l \) -print | sort
"""


class Run:
    def __init__(self, workspace):
        self.workspace = workspace
        self.root = workspace.layout.root

    def sh(self, script, planned=None, whole=True):
        instead = {os.path.join(self.root, name): data for name, data in (planned or {}).items()}
        self.workspace.stage((), whole=whole, instead=instead)
        done = self.workspace.run(["sh", "-ec", script], self.place(""), 60)
        assert done.status == 0, done.output
        return done.stdout.decode()

    def place(self, name):
        return self.workspace.copy.place(os.path.join(self.root, name))


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def run(cache):
    @contextmanager
    def start(project, view=DISK):
        with closing(Workspace(Config(str(project.root)), view, str(cache))) as workspace:
            yield Run(workspace)

    return start


def sh(project, script):
    return project.run("sh", "-ec", script, check=True).stdout


def snapshot(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.fixture
def lived_in(repo, tmp_path):
    inner = Project(tmp_path / "inner")
    sh(inner, "git init -q; echo i >i.txt; git add .; git commit -qm inner")
    sh(
        repo,
        f"""
        echo a >a.txt; printf '\\0\\1' >b.bin; echo : >run.sh; chmod +x run.sh
        echo made >.gitignore
        mkdir sub; echo s >sub/s.txt; ln -s sub here; ln -s nowhere broken
        git -c protocol.file.allow=always submodule -q add {inner.root} lib
        git add .; git commit -qm one; git tag -a v1 -m v1; git pack-refs --all
        git checkout -qb side; echo side >a.txt; git commit -qam side; git checkout -q main
        echo main >a.txt; git commit -qam main
        """,
    )
    return repo


@pytest.mark.parametrize("kind", ["merging", "linked work tree", "shallow clone", "submodule"])
def test_git_answers_as_in_the_repository_and_reaches_nothing_of_it(kind, lived_in, run, tmp_path):
    project = {"merging": lived_in, "submodule": Project(lived_in.root / "lib")}.get(kind)
    if project is None:
        how = "worktree add" if "linked" in kind else f"clone --depth=1 file://{lived_in.root}"
        lived_in.git(*how.split(), str(tmp_path / "other"))
        project = Project(tmp_path / "other")
    sh(
        project,
        """
        git merge side || true; git config own.key value
        echo 1 >new.txt; git add new.txt; echo 2 >new.txt
        echo >untracked; mkdir made; echo >made/x.py
        """,
    )
    expected = sh(project, ASK_GIT + LIST_FILES)
    homes = {lived_in.root, project.root}
    before = [snapshot(home) for home in homes]
    vandal = """
        git add -A; git commit -qm mine; git tag mine; git checkout -qb mine; git config own.key no
        git gc -q --prune=now; git rm -qf new.txt; echo >litter
        [ ! -e lib/i.txt ] || (cd lib; echo >>i.txt; git commit -qam mine)
    """
    with run(project) as first:
        assert first.sh(ASK_GIT + LIST_FILES + vandal).startswith(expected)
        assert first.sh(ASK_GIT + LIST_FILES + vandal).startswith(expected)
    with run(project) as second:
        assert second.sh(ASK_GIT + LIST_FILES) == expected
    assert [snapshot(home) for home in homes] == before


def test_a_write_in_a_submodule_does_not_hide_what_is_ignored(lived_in, run):
    with run(lived_in) as each:
        each.sh("echo >>lib/i.txt; echo >made")
        files, ignored, *_ = each.workspace.copy.written()
    assert [*files, *ignored] == [str(lived_in.root / name) for name in ("lib/i.txt", "made")]
    assert len(ignored) == 1


def test_planned_versions_look_staged_unless_the_file_has_unstaged_changes(repo, run, monkeypatch):
    sh(repo, "for f in a b c; do echo 0 >$f; done; git add .; git commit -qm 0")
    monkeypatch.setenv(
        "GIT_INDEX_FILE", str(shutil.copy(repo.root / ".git/index", repo.root.parent))
    )
    sh(repo, "echo 1 >a; echo 1 >b; git add a b; echo 2 >b; chmod +x b; rm c")
    ask = "git status --porcelain; git show :a :b; cat a b"
    planned = {"a": b"7\n", "b": b"8\n"}
    with run(repo) as on_disk:
        assert on_disk.sh(ask, planned) == "M  a\nMM b\n D c\n7\n1\n7\n8\n"
        on_disk.sh("git reset -q", planned)
        assert on_disk.sh(ask, planned) == "M  a\nMM b\n D c\n7\n1\n7\n8\n"
        assert on_disk.sh(ask) == "M  a\nMM b\n D c\n1\n1\n1\n2\n"
    with run(repo, StagedView(Index(str(repo.root)), {})) as staged:
        assert staged.sh(ask) == "M  a\nM  b\n1\n1\n1\n1\n"
        assert staged.sh(ask, planned) == "M  a\nM  b\n7\n8\n7\n8\n"


def test_what_a_tool_wrote_is_told_and_only_ignored_files_stay(repo, run):
    sh(repo, "for f in a b c x; do echo >$f; done; chmod +x x; ln -s a l; echo '*.log' >.gitignore")
    repo.commit()
    script = """
        echo 1 >a; rm b; touch c; chmod -x x; ln -sf c l; mkdir d own; echo 2 >d/new; chmod +x d/new
        echo 3 >d/run.log; echo '*' >own/.gitignore
    """
    with run(repo) as first:
        first.sh(script)
        files, ignored, modes, links = (
            {os.path.relpath(path, repo.root): part[path] for path in part}
            if isinstance(part, dict)
            else {os.path.basename(path) for path in part}
            for part in first.workspace.copy.written()
        )
    assert files == {"a": b"1\n", "b": None, "d/new": b"2\n"}
    assert ignored == {"d/run.log": b"3\n", "own/.gitignore": b"*\n"}
    assert (modes, links) == ({"x": False, "d/new": True}, {"l"})
    with run(repo) as second:
        assert second.sh("git status --porcelain --ignored") == "!! d/\n!! own/\n"
        assert not any(second.workspace.copy.written())


def test_what_is_built_is_seen_by_later_tools_but_not_by_later_runs_or_trials(repo, run):
    repo.write(".gitignore", "*.db\n")
    repo.write("a.db", "real\n")
    with run(repo) as first:
        first.sh("echo built >a.db; echo new >b.db")
        assert first.sh("cat *.db") == "built\nnew\n"
        first.workspace.copy.remove_leftovers()
        assert first.sh("cat *.db; echo built >a.db") == "real\n"
        assert first.sh("cat *.db") == "built\n"
    with run(repo) as second:
        assert second.sh("cat *.db") == "real\n"


@pytest.mark.parametrize("whole", [True, False])
def test_a_file_looks_unchanged_to_a_cache_exactly_if_it_is(whole, repo, run):
    """Edits, plans and tools' own writes follow each other within a second, at the same size."""
    chance, seen = random.Random(20), {}
    file = repo.write("a.txt", "0")
    repo.write("still.txt", "")
    still = set()
    for _ in range(8):
        times = file.stat()
        file.write_text(str(chance.randrange(3)))
        os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
        with run(repo) as each:
            for _ in range(4):
                planned = chance.choice([None, b"1", b"2", b"3"])
                expected = planned or file.read_bytes()
                each.workspace.stage(
                    (), whole=whole, instead={str(file): planned} if planned else {}
                )
                each.workspace.run(["true", "a.txt", "still.txt"], each.place(""), 60)
                copy = Path(each.place("a.txt"))
                assert copy.read_bytes() == expected
                assert seen.setdefault(int(copy.stat().st_mtime), expected) == expected
                still.add((each.place("still.txt"), os.lstat(each.place("still.txt")).st_mtime_ns))
                if chance.random() < 0.3:
                    copy.write_bytes(b"9")
    assert len(still) == 1


@pytest.mark.parametrize("in_git", [True, False])
def test_the_kept_copy_follows_any_change(in_git, project, run):
    chance = random.Random(7)
    if in_git:
        project.git("init", "-q")
    forms = ["rm -rf {0}", "rm -rf {0}; echo {1} >{0}", "rm -rf {0}; mkdir {0}; echo {1} >{0}/{1}"]
    forms += ["rm -rf {0}; ln -s {1} {0}", "[ ! -f {0} ] || chmod +x {0}"]

    def changes():
        return "\n".join(chance.choice(forms).format(*chance.sample("abcd", 2)) for _ in range(3))

    for _ in range(15):
        sh(project, changes())
        expected = sh(project, LIST_FILES)
        with run(project) as each:
            assert each.sh(LIST_FILES + changes()) == expected
        assert sh(project, LIST_FILES) == expected


def test_a_link_that_a_tool_leaves_leads_no_later_write_to_the_original(repo, run):
    repo.write("pkg/a.py", "mine")
    repo.commit()
    before = snapshot(repo.root)
    trap = f"rm -rf pkg .git; ln -s {repo.root}/pkg {repo.root}/.git ."
    with run(repo) as first:
        first.sh(trap)
        assert first.sh(f"cat pkg/a.py; {trap}", {"pkg/a.py": b"planned"}) == "planned"
    with run(repo) as second:
        assert second.sh("ls pkg", {"pkg/a.py": None}) == ""
    assert snapshot(repo.root) == before


def test_large_ignored_folders_are_linked_but_lead_to_the_copys_own_packages(
    repo, run, monkeypatch
):
    monkeypatch.setattr(contents, "_FOLDER_LIMIT", (3, 1000))
    repo.write(".gitignore", "node_modules\n.venv\n")
    for name in ("node_modules/left/index.js", "app/index.js", ".venv/pyvenv.cfg", "v/pyvenv.cfg"):
        repo.write(name, "real ")
    sh(repo, "mkdir node_modules/@own; ln -s ../../app node_modules/@own/app")
    repo.commit()
    before = snapshot(repo.root)
    script = """
        cat node_modules/le*/index.js .venv/pyvenv.cfg node_modules/@own/app/index.js
        [ -L node_modules/left ]; echo >v/pyvenv.cfg
        rm -rf node_modules/*; mkdir node_modules/.cache
    """
    with run(repo) as each:
        assert each.sh(script, {"app/index.js": b"planned"}) == "real real planned"
    assert snapshot(repo.root) == before


def test_a_known_tool_gets_only_its_files_copied_and_sees_the_rest(repo, run):
    for name in ("pkg/a.py", "pkg/b.py", "pkg/c.py", "other/deep/m.py"):
        repo.write(name, "real ")
    (repo.root / "alias.py").symlink_to("pkg/c.py")
    before = snapshot(repo.root)
    with run(repo) as each:
        assert each.sh("cat pkg/a.py other/*/*", {"pkg/a.py": b"new "}, whole=False) == "new real "
        assert each.sh("find . -name '*.p?' -type f", whole=False) == "./pkg/a.py\n"
        each.workspace.run(["tee", "pkg/b.py", "alias.py", "other"], each.place(""), 60)
        assert each.workspace.copy.read(str(repo.root / "pkg/c.py")) == b""
        assert not os.path.islink(each.place("other"))
    assert snapshot(repo.root) == before


def test_python_imports_the_copy_of_a_project_that_is_installed_as_editable(repo, run, monkeypatch):
    repo.write("src/shop.py", "print('real')")
    monkeypatch.setenv("PYTHONPATH", str(repo.root / "src"))
    with run(repo) as each:
        assert each.sh("python -c 'import shop'", {"src/shop.py": b"print('new')"}) == "new\n"


def test_two_runs_at_once_do_not_share_a_copy(repo, run, cache):
    repo.write("a", "")
    with run(repo) as first, run(repo) as second:
        first.sh("true", {"a": b"first"})
        assert second.sh("cat a", {"a": b"second"}) == "second"
        assert Path(first.place("a")).read_text() == "first"
        places = Path(first.place("a")), Path(second.place("a"))
    assert places[0].is_relative_to(cache) and places[0].exists() and not places[1].exists()


@pytest.mark.parametrize("damage", ["echo x >records", "rm records", "rm -r whole", "rm -r $PWD"])
def test_a_damaged_copy_is_rebuilt(damage, repo, run, cache):
    repo.write(".gitignore", "made\n")
    repo.commit()
    with run(repo) as first:
        first.sh("echo >made")
    [folder] = (cache / "copies").glob("*/")
    subprocess.run(damage, shell=True, cwd=folder, check=True)
    with run(repo) as second:
        assert second.sh(ASK_GIT + LIST_FILES) == sh(repo, ASK_GIT + LIST_FILES)


def test_the_cache_holds_only_so_much(run, cache, tmp_path, monkeypatch):
    monkeypatch.setattr(kept_folder, "_MAX_OTHERS", 2)
    monkeypatch.setattr(kept_folder, "_MAX_LEFTOVER_BYTES", 1000)
    monkeypatch.setattr(kept_folder, "_MEASURE_SECONDS", 0)

    def use(name, script="true"):
        project = Project(tmp_path / name)
        project.write("large", "x" * 2000)
        with run(project) as each:
            each.sh(script)
        return len([*(cache / "copies").glob("*/")])

    assert [use(name) for name in "abcd"] == [1, 2, 3, 3]
    shutil.rmtree(tmp_path / "c")
    assert use("d") == 2
    assert use("d", "mkdir .mypy_cache; cp large .mypy_cache") == 1
