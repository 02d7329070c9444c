import json
import os
import shutil
import sys

import pytest

from fixloop.errors import FixloopError
from fixloop.project.reading_files import MAX_BYTES, read_file
from support import MESSY, TIDY, slow


def test_bytes_outside_a_fix_never_change(project):
    forms = {
        "bom": lambda text: b"\xef\xbb\xbf" + text.encode(),
        "crlf": lambda text: text.replace("\n", "\r\n").encode(),
        "cr": lambda text: text.replace("\n", "\r").encode(),
        "mixed": lambda text: text.encode() + b"a = 1\r\nb = 2\r\f\nif a:\n\tb",
        "wide": lambda text: text.replace("x:", "'😀'; 名:").encode(),
        "cp1251": lambda text: f"# coding: cp1251\n{text}s = 'Жук'\n".encode("cp1251"),
        "sjis": lambda text: f"# coding: shift_jis\n{text}s = '表'\n".encode("shift_jis"),
        # One character, in both of the spellings that cp932 has for it.
        "cp932": lambda text: b"# coding: cp932\n" + text[:-1].encode() + b", '\x87\x90\x81\xe0'\n",
    }
    paths = {name: project.write(f"{name}.py", form(MESSY)) for name, form in forms.items()}
    assert project.fixloop("fix").returncode == 0
    for name, form in forms.items():
        assert paths[name].read_bytes() == form(TIDY), name


def test_bad_files_get_clear_errors_and_do_not_stop_the_rest(project):
    bad = {
        "syntax.py": (b"import os\ndef f(:\n", "syntax error"),
        "bytes.py": (b"import os\nx = '\xe9'\n", "line 2 is not valid utf-8"),
        "wide.py": ("import os\n".encode("utf-16"), "UTF-16"),
        "cookie.py": (b"# coding: klingon\n", "unknown encoding"),
        "deep.py": (b"x = " + b"(" * 5000 + b")" * 5000, "nested too deeply"),
        "huge.py": (b"#" * (MAX_BYTES + 1), "over the limit"),
    }
    paths = {name: project.write(name, data) for name, (data, _) in bad.items()}
    project.write("good.py", MESSY)
    status, files = project.report("fix", ".", "absent.py")
    assert (status, project.read("good.py")) == (2, TIDY)
    assert "no such file" in files["absent.py"]["error"]
    for name, (data, cause) in bad.items():
        assert cause in files[name]["error"]
        assert paths[name].read_bytes() == data


def test_an_unreadable_file_names_the_cause(tmp_path):
    (tmp_path / "loop.py").symlink_to("loop.py")  # Unlike a mode, this stops root too.
    with pytest.raises(FixloopError, match="cannot read it: Too many levels"):
        read_file(str(tmp_path / "loop.py"))


@pytest.mark.parametrize(
    ("source", "minor"),
    [
        ("type A = int\n", 12),
        ('f"{d["k"]}"\n', 12),
        ("def f[T = int](): ...\n", 13),
        ('t"{x}"\n', 14),
        ("lazy import json\n", 15),
    ],
)
def test_newer_syntax_is_not_called_a_mistake(project, source, minor):
    if sys.version_info >= (3, minor):
        pytest.skip("not new to this Python")
    command = [
        sys.executable,
        "-c",
        "import sys; print(sys.stdin.read().replace('teh', 'the'), end='')",
    ]
    project.write("fixloop.toml", f"[[fixer]]\ncommand = {json.dumps(command)}\n")
    project.write("a.py", f"import os  # teh\n{source}")
    error = project.report("fix")[1]["a.py"]["error"]
    assert f"needs Python 3.{minor}" in error
    assert "syntax error" not in error
    assert project.read("a.py") == f"import os  # the\n{source}"


def test_a_named_script_is_fixed_and_keeps_its_mode(project):
    script = project.write("tool", f"#!/usr/bin/env python3\n{MESSY}")
    script.chmod(0o751)
    project.write("shell", "#!/bin/sh\nimport os\n")
    assert project.report("fix")[1] == {}
    assert project.report("fix", "tool", "shell")[1]["shell"]["status"] == "skipped"
    assert project.read("tool").endswith(TIDY)
    assert script.stat().st_mode & 0o777 == 0o751
    assert sorted(os.listdir(project.root)) == ["shell", "tool"]


def test_links_are_not_followed(project, tmp_path):
    (tmp_path / "outside").mkdir()
    (outside := tmp_path / "outside" / "a.py").write_text(MESSY)
    (project.root / "link.py").symlink_to(outside)
    (project.root / "folder").symlink_to(outside.parent)
    status, files = project.report("fix", ".", "link.py", "folder", "folder/a.py")
    assert (status, {file["status"] for file in files.values()}) == (0, {"skipped"})
    assert outside.read_text() == MESSY


def test_a_looping_link_outside_git_is_passed_over(project):
    (project.root / "loop").symlink_to("loop")
    project.write("a.py", MESSY)
    assert (project.fixloop("fix").returncode, project.read("a.py")) == (0, TIDY)


def test_a_file_edited_during_the_run_is_not_overwritten(project):
    path = project.write("a.py", MESSY)
    script = f"import sys; open({str(path)!r}, 'w').write('mine'); print(sys.stdin.read(), end='')"
    project.write(
        "fixloop.toml", f"[[fixer]]\ncommand = {json.dumps([sys.executable, '-c', script])}"
    )
    status, files = project.report("fix")
    assert (status, project.read("a.py")) == (2, "mine")
    assert "changed during the run" in files["a.py"]["error"]


@pytest.mark.parametrize("in_git", [True, False])
def test_ignored_excluded_and_environment_files_are_left_out(project, in_git):
    if in_git:
        project.git("init", "-q")
    project.write(".gitignore", "build/\n*_gen.py\n")
    project.write("pkg/.gitignore", "!keep_gen.py\n")
    project.write("fixloop.toml", 'exclude = ["vendor/**"]\n')
    project.write("env/pyvenv.cfg", "")
    for name in ("a", "build/b", "c_gen", "pkg/keep_gen", "vendor/d", "env/lib/e"):
        project.write(f"{name}.py", "")
    assert list(project.report("check")[1]) == ["a.py", "pkg/keep_gen.py"]
    assert project.report("check", "vendor/d.py")[1]["vendor/d.py"]["status"] == "skipped"


def without_privileges(project, *args):
    """fixloop, bound by file modes even if the tests run as root."""
    launcher = []
    if os.geteuid() == 0:
        launcher = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"]
        if not shutil.which("setpriv") or project.run(*launcher, "true").returncode:
            pytest.skip("root reads everything, and cannot give that up here")
    return project.run(*launcher, sys.executable, "-P", "-m", "fixloop", *args)


@pytest.mark.parametrize(
    ("how", "name", "mode"),
    [
        (how, name, mode) if (row + column) % 2 == 0 else slow(how, name, mode)
        for row, how in enumerate(["no git", "untracked", "tracked", "changed"])
        for column, (name, mode) in enumerate([("pkg", 0), ("pkg", 0o444), ("pkg/sub/b.py", 0)])
    ],
)
def test_what_cannot_be_read_is_an_error(project, how, name, mode):
    project.write("a.py", "")
    if how != "no git":
        project.git("init", "-q")
        project.commit()
    project.write("pkg/sub/b.py", "")
    if how in ("tracked", "changed"):
        project.commit()
    project.write("a.py", MESSY)
    args = ["fix", *(["--changed-since", "HEAD~"] if how == "changed" else [])]
    (project.root / name).chmod(mode)
    try:
        result = without_privileges(project, *args)
        project.write("fixloop.toml", 'exclude = ["pkg/"]\n')
        excluded = without_privileges(project, *args)
    finally:
        (project.root / name).chmod(0o755)
    assert (result.returncode, project.read("a.py")) == (2, TIDY)
    assert name in result.stdout
    assert "Permission denied. Check its permissions, or exclude it." in result.stdout
    assert excluded.returncode == 0, excluded.stdout
