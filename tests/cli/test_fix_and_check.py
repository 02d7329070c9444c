import json

import pytest

import fixloop
from support import FIGHT, MESSY, TIDY, replacer


def test_one_run_finishes_the_job_and_a_second_is_idle(project):
    project.write("a.py", MESSY)
    status, files = project.report("fix")
    assert (status, project.read("a.py"), files["a.py"]["status"]) == (0, TIDY, "fixed")
    assert {"fixer": "builtin", "rule": "optional", "iteration": 1, "line": 6}.items() <= next(
        fix for fix in files["a.py"]["fixes"] if fix["rule"] == "optional"
    ).items()
    assert project.report("fix", "--no-cache")[1]["a.py"]["status"] == "clean"


def test_forty_nested_unions_take_at_most_three_iterations(project):
    project.write("a.py", f"from typing import Union\n\nx: {'Union[int, ' * 40}str{']' * 40}\n")
    assert project.report("fix")[1]["a.py"]["iterations"] <= 3
    assert "Union" not in project.read("a.py")


def test_check_writes_nothing_and_git_applies_its_diff(repo):
    inputs = {
        "plain.py": MESSY.encode(),
        'odd "é" name.py': MESSY.replace("\n", "\r\n").encode(),
        "sub/no newline.py": b"\xef\xbb\xbf" + MESSY.rstrip().encode(),
        "latin.py": b"# coding: latin-1\n" + MESSY.encode() + b"y = '\xe9'\n",
    }
    paths = [repo.write(name, data) for name, data in inputs.items()]
    result = repo.fixloop("check", "--diff", text=False)
    assert result.returncode == 1
    assert [path.read_bytes() for path in paths] == list(inputs.values())
    assert repo.run("git", "apply", input=result.stdout, text=False).returncode == 0
    assert repo.fixloop("check").returncode == 0
    assert repo.read("plain.py") == TIDY


@pytest.mark.parametrize(("given", "status", "out"), [(MESSY, 0, TIDY), ("x = (\n", 2, "x = (\n")])
def test_stdin_goes_to_stdout_even_when_it_is_broken(project, given, status, out):
    result = project.fixloop("fix", "-", input=given)
    assert (result.returncode, result.stdout) == (status, out)


def test_select_and_ignore(project):
    project.write("a.py", MESSY)
    files = project.report("check", "--select", "union,optional", "--ignore", "union")[1]
    assert {fix["rule"] for fix in files["a.py"]["fixes"]} == {"optional"}


def test_a_conflict_shows_each_version_and_how_to_end_it(project):
    project.write("fixloop.toml", FIGHT)
    project.write("a.py", MESSY + "y = 'low'\n")
    result = project.fixloop("fix")
    assert (result.returncode, project.read("a.py")) == (1, TIDY + "y = 'low'\n")
    assert "a.py:5: conflict (cycle): up and down undo each other" in result.stdout
    assert "up wants:\n    | y = 'HIGH'" in result.stdout
    assert "To end it:" in result.stdout


def test_a_missing_tool_is_an_error_and_the_other_fixes_stay(project):
    project.write("fixloop.toml", '[[fixer]]\ncommand = ["no-such-tool"]\n')
    project.write("a.py", MESSY)
    result = project.fixloop("fix")
    assert (result.returncode, project.read("a.py")) == (2, TIDY)
    assert "no-such-tool" in result.stdout


def test_explain_shows_each_iteration_and_colour_can_be_refused(project, monkeypatch):
    project.write("a.py", MESSY)
    monkeypatch.setenv("FORCE_COLOR", "1")
    assert "\x1b[31m-import os" in project.fixloop("explain", "a.py").stdout
    monkeypatch.setenv("NO_COLOR", "1")
    shown = project.fixloop("explain", "a.py").stdout
    assert "Iteration 2\n" in shown
    assert "builtin (optional)" in shown
    assert "\x1b" not in shown
    assert project.read("a.py") == MESSY


def test_file_names_stay_text_in_workflow_commands(project):
    project.write("a,b\n::error::c.py", "import os\n")
    (line,) = project.fixloop("check", "--format", "github").stdout.splitlines()
    assert line.startswith("::warning file=a%2Cb%0A%3A%3Aerror%3A%3Ac.py,line=1,")


def test_the_sarif_fix_gives_the_fixpoint(project):
    project.write("a.py", MESSY)
    report = json.loads(project.fixloop("check", "--format", "sarif").stdout)
    (result,) = report["runs"][0]["results"]
    lines = MESSY.splitlines(True)
    for change in reversed(result["fixes"][0]["artifactChanges"][0]["replacements"]):
        region = change["deletedRegion"]
        lines[region["startLine"] - 1 : region["endLine"] - 1] = [change["insertedContent"]["text"]]
    assert "".join(lines) == TIDY


def test_any_text_file_may_be_included(project):
    project.write("fixloop.toml", replacer("spell", "teh", "the", 'include = ["*.md"]'))
    project.write("notes.md", "teh (end\n")
    assert project.fixloop("fix").returncode == 0
    assert project.read("notes.md") == "the (end\n"


def test_the_python_api(project, monkeypatch):
    monkeypatch.chdir(project.root)
    assert fixloop.fix_string(MESSY, target_version="3.10").text == TIDY
    assert fixloop.fix_string("x = (").status == "error"
    with pytest.raises(fixloop.FixloopError, match="Did you mean `union`"):
        fixloop.fix_string(MESSY, select=["onion"])
    path = project.write("a.py", MESSY)
    assert fixloop.fix_paths([path], write=False).files[0].text == TIDY
    assert project.read("a.py") == MESSY
    fixloop.fix_paths([path])
    assert project.read("a.py") == TIDY
    assert all(hasattr(fixloop, name) for name in fixloop.__all__)


def test_rules_that_only_ran_out_of_iterations_ask_for_more(project):
    project.write("a.py", MESSY)
    assert "raise `max-iterations`" in project.fixloop("check", "--max-iterations=2").stdout


def test_github_gets_paths_from_the_top_and_lines_as_on_disk(repo):
    repo.write("fixloop.toml", FIGHT)
    folder = repo.write("sub/a.py", "import os\nimport re\n\nlow = 1\n").parent
    repo.write("sub/b.py", "x = {)\n")
    annotations = repo.fixloop("check", "--format=github", cwd=folder).stdout
    assert "::error file=sub/a.py,line=4,endLine=4," in annotations
    report = json.loads(repo.fixloop("check", "--format=sarif", cwd=folder).stdout)
    [run] = report["runs"]
    results = {result["ruleId"]: result for result in run["results"]}
    assert results["cycle"]["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "sub/a.py"},
        "region": {"startLine": 4, "startColumn": 1, "endLine": 4, "endColumn": 8},
    }
    assert "'{{'" in results["error"]["message"]["text"] and report["$schema"]
    assert (
        len({each["partialFingerprints"]["primaryLocationLineHash"] for each in results.values()})
        == 3
    )
    for rule in run["tool"]["driver"]["rules"]:
        assert all(rule[key]["text"] for key in ("shortDescription", "fullDescription", "help"))
