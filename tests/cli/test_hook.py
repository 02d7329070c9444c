"""The published hooks, through real pre-commit and a real `git commit`."""

import pytest
import yaml

from support import CHECKOUT, MESSY, TIDY, Project

TAIL = "".join(f"v{n} = {n}\n" for n in range(9))


@pytest.fixture
def install(repo, tmp_path):
    def install(hook):
        source = Project(tmp_path / "source")
        source.git("init", "-q")
        source.write(".pre-commit-hooks.yaml", (CHECKOUT / ".pre-commit-hooks.yaml").read_bytes())
        # `system` runs the installed fixloop; building an environment would need the network.
        hooks = [{"id": hook, "language": "system"}]
        entry = {"repo": str(source.root), "rev": source.commit(), "hooks": hooks}
        repo.write(".pre-commit-config.yaml", yaml.safe_dump({"repos": [entry]}))
        repo.commit()
        assert repo.run("pre-commit", "install").returncode == 0

    return install


def try_commit(repo):
    return repo.run("git", "commit", "-m", "Work")


def test_the_second_commit_passes(repo, install):
    install("fixloop")
    repo.write("a.py", MESSY)
    repo.git("add", "a.py")
    assert "files were modified by this hook" in try_commit(repo).stderr
    repo.git("add", "a.py")
    assert try_commit(repo).returncode == 0
    assert repo.git("show", "HEAD:a.py") == TIDY


def test_the_check_hook_blocks_and_changes_nothing(repo, install):
    install("fixloop-check")
    repo.write("a.py", MESSY)
    repo.git("add", "a.py")
    result = try_commit(repo)
    assert (result.returncode, repo.read("a.py")) == (1, MESSY)
    assert "a.py: would fix" in result.stderr


def test_a_partly_staged_file_keeps_its_unstaged_part(repo, install):
    install("fixloop")
    repo.write("a.py", MESSY + TAIL)
    repo.git("add", "a.py")
    repo.write("a.py", MESSY + TAIL + "unstaged = 1\n")
    assert try_commit(repo).returncode == 1
    assert repo.read("a.py") == TIDY + TAIL + "unstaged = 1\n"
    assert repo.git("show", ":a.py") == MESSY + TAIL
