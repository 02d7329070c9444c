import pytest

from fixloop.project.pinned_versions import Pin, pinned_versions, pins_in

LOCK = '[[package]]\nname = "ruff"\nversion = "{}"\n'
PYPROJECT = """
[project]
dependencies = ["a==1"]
optional-dependencies.dev = ["b[x] == 2 ; os_name == 'nt'", "loose>=1"]
[dependency-groups]
lint = ["C_c==3", {include-group = "other"}]
[tool.poetry.group.dev.dependencies]
d = "4"
e = {version = "==5", extras = ["x"]}
caret = "^1.0"
star = "1.*"
"""


@pytest.mark.parametrize(
    ("path", "text", "pins"),
    [
        ("uv.lock", LOCK.format(1) + LOCK.format(2) + '[[package]]\nname = "own"', "ruff 1 2"),
        ("pylock.toml", LOCK.format(1).replace("package", "packages"), "ruff 1"),
        ("pyproject.toml", PYPROJECT, "a 1, b 2, c-c 3, d 4, e 5"),
        ("requirements/dev.txt", "a==1.0 \\\n --hash=x\n# b==2\nc==1.*\nd>=1\n-r x\n", "a 1.0"),
        ("package.json", '{"devDependencies": {"a": "1.0.0", "b": "^1.0.0"}}', "npm:a 1.0.0"),
        (
            "package-lock.json",
            '{"packages": {"": {}, "node_modules/@a/b": {"version": "1.0.0"}}}',
            "npm:@a/b 1.0.0",
        ),
        (".github/workflows/a.yml", "install: 'a==1 b'\nx: c==2\ninstall: >\n  d==3\n", "a 1, d 3"),
        ("notes.txt", "a==1", ""),
        ("uv.lock", "<<<<<<< HEAD", ""),
        ("poetry.lock", "package = 1", ""),
        ("package-lock.json", "[]", ""),
    ],
)
def test_the_exact_versions_in_a_file(path, text, pins):
    found = sorted(pins_in(path, text.encode()).items())
    assert ", ".join(" ".join([name, *versions]) for name, versions in found) == pins


def test_the_nearest_folder_decides_and_in_it_the_lock(project):
    outer = project.write("requirements/lint.txt", "ruff==1\nblack==1\n")
    project.write("app/dev-requirements.txt", "ruff==2\n")
    lock = project.write("app/pdm.lock", LOCK.format(3))
    assert pinned_versions(str(lock.parent), str(project.root)) == {
        "ruff": Pin(("3",), str(lock)),
        "black": Pin(("1",), str(outer)),
    }
