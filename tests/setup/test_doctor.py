import json
import shlex
import shutil

import pytest

from support import CASES, FIGHT, slow

REMEDIES = [
    path.name if path.name.startswith("generator") else slow(path.name)
    for path in sorted((CASES / "remedies").iterdir())
]
ENDLESS = [
    slow("isort-default-vs-black"),
    "ruff-i001-e302",
    slow("ruff-i002-vs-pyupgrade-growth"),
    slow("ruff-vs-isort-alias"),
]
LONG_IMPORT = (CASES / "fights/isort-default-vs-black/input.py").read_text()
ISORT_AND_RUFF = [
    {"id": entry.replace(" ", "-"), "entry": entry, "types": ["python"]}
    for entry in ("isort", "ruff format")
]
# Two tools that only their --help describes. The second also has ways to be switched off.
INDENTER = """
import argparse, re
parser = argparse.ArgumentParser()
parser.add_argument("files", nargs="*")
{options}
given = parser.parse_args()
for name in [] if getattr(given, "lazy", False) else given.files:
    text = open(name).read()
    new = re.sub(r"(?m)^ +", " " * getattr(given, "indent", 2), text).rstrip() + "\\n"
    open(name, "w").write(new)
"""


def doctor(repo, *options):
    result = repo.fixloop("doctor", "--format=json", *options)
    assert result.stdout, result.stderr
    return result.returncode, json.loads(result.stdout)


def cure(repo):
    status, report = doctor(repo, "--apply")
    assert (status, repo.fixloop("fix").returncode) == (0, 0)
    return [fight["remedy"] for fight in report["fights"]]


@pytest.mark.parametrize("name", REMEDIES)
def test_a_remedy_lets_pre_commit_pass(repo, name):
    repo.copy_case("remedies", name)
    facts, hooks = json.loads(repo.read("case.json")), repo.read(".pre-commit-config.yaml")
    [remedy] = cure(repo)
    assert repo.run("pre-commit", "run", "-a").returncode == 0
    assert repo.read(".pre-commit-config.yaml").count("entry") == hooks.count("entry")
    assert remedy["last_resort"] == (facts["ends_with"] is None)


@pytest.mark.parametrize("name", ENDLESS)
def test_a_remedy_lets_the_tools_rest(repo, configure, name):
    repo.copy_case("fights", name)
    commands = [shlex.split(line)[:-1] for line in json.loads(repo.read("case.json"))["commands"]]
    tables = ({"command": [*words, "{files}"], "ok_exit_codes": [0, 1]} for words in commands)
    configure(*tables, max_iterations=4)
    assert not any(remedy["last_resort"] for remedy in cure(repo))
    fixed = repo.read("input.py")
    for line in repo.read("fixloop.toml").splitlines():
        if line.startswith("command"):
            words = json.loads(line.partition("=")[2])
            assert repo.run(*(w.replace("{files}", "input.py") for w in words)).returncode == 0
            assert repo.read("input.py") == fixed


def test_it_writes_only_when_asked_and_where_the_settings_live(repo, hooks):
    hooks(*ISORT_AND_RUFF)
    settings = "# Ours.\r\n[isort]\r\nknown_first_party = app\r\n\r\n# Theirs.\r\n[other]\r\n"
    repo.write("setup.cfg", settings)
    repo.write("a.py", LONG_IMPORT)
    before = repo.contents()
    result = repo.fixloop("doctor")
    assert (result.returncode, repo.contents()) == (1, before)
    assert "+profile = black" in result.stdout and "then changes 1 line." in result.stdout
    assert repo.fixloop("doctor", "--apply").returncode == 0
    assert repo.read("setup.cfg") == settings.replace("app\r\n", "app\r\nprofile = black\r\n")
    repo.fixloop("undo")
    assert repo.contents() == before


def test_the_remedy_that_changes_the_fewest_lines(repo, configure):
    configure({"preset": "black"}, {"preset": "ruff-format"})
    repo.write("pyproject.toml", "[tool.black]\nline-length = 60\n[tool.ruff]\nline-length = 100\n")
    for number in range(14):
        repo.write(f"m{number}.py", f"a_long_name_for_it = print({', '.join(['12345678'] * 5)})\n")
    [remedy] = cure(repo)
    assert (remedy["changes"], remedy["lines_changed"]) == (["black: line-length = 100"], 0)


@pytest.mark.parametrize("has_setting", [True, False])
def test_unknown_tools_by_their_help(repo, hooks, configure, script, has_setting):
    options = 'parser.add_argument("--lazy", action="store_true", help="take it easy")\n'
    options += 'parser.add_argument("--indent", type=int, default=3)' * has_setting
    tools = {
        "two": script(INDENTER.format(options=""), "two"),
        "three": script(INDENTER.format(options=options).replace(", 2)", ", 3)"), "three"),
    }
    hooks(*({"id": n, "entry": shlex.join(t.command), "files": "txt$"} for n, t in tools.items()))
    configure({"hook": "*"})
    repo.write("a.txt", "top\n  inner\n")
    repo.write("b.txt", "flat\n")
    [remedy] = cure(repo)
    assert remedy["changes"] == ["three: --indent=2" if has_setting else "three: leave out a.txt"]


def test_an_unknown_tools_own_settings(repo, configure, script):
    body = 'import tomllib\nn = tomllib.load(open(".pad.toml", "rb"))["text"]["indent"]\n'
    tool = script(body + INDENTER.format(options="").replace(", 2)", ", n)"), "pad")
    other = script(INDENTER.format(options=""))
    configure(
        *({"name": n, "command": [*t.command, "{files}"], "include": ["*.txt"]}
          for n, t in (("pad", tool), ("other", other)))
    )  # fmt: skip
    repo.write(".pad.toml", "[text]\nindent = 4  # Wide.\n")
    repo.write("a.txt", "top\n  inner\n")
    cure(repo)
    assert repo.read(".pad.toml") == "[text]\nindent = 2  # Wide.\n"


@pytest.mark.slow
def test_a_third_tool_that_would_take_up_the_fight(repo, hooks, configure):
    entries = {"black": "black -q", "single": "double-quote-string-fixer", "ruff": "ruff format"}
    hooks(*({"id": name, "entry": entry, "types": ["python"]} for name, entry in entries.items()))
    configure({"hook": "*"})
    repo.write("a.py", 'A = "rye"\n')
    (repo.root / "pyproject.toml").symlink_to(repo.write("shared.toml", "[tool.black]\n").name)
    [remedy] = cure(repo)
    assert (remedy["files"], remedy["last_resort"]) == (["shared.toml"], False)
    assert repo.run("pre-commit", "run", "-a").returncode == 0


def test_a_list_is_borrowed_from_the_other_tool(repo, configure):
    configure({"preset": "ruff"}, {"preset": "isort"})
    repo.write("ruff.toml", '[lint]\nselect = ["I"]\n')
    repo.write(".isort.cfg", "[settings]\nknown_first_party = mylib\n")
    repo.write("a.py", "import requests\n\nimport mylib\n")
    assert cure(repo)[0]["changes"] == ['ruff: lint.isort.known-first-party = ["mylib"]']


def test_when_time_runs_out_it_says_so_and_excludes_nothing(repo, configure):
    configure({"preset": "isort"}, {"preset": "ruff-format"})
    repo.write("a.py", LONG_IMPORT)
    status, report = doctor(repo, "--apply", "--budget=0.001")
    [fight] = report["fights"]
    assert (status, fight["out_of_time"], fight["remedy"]) == (1, True, None)


def test_a_costly_order_and_a_missing_tool(repo, hooks):
    hooks(*({"id": tool, "entry": tool} for tool in ("black", "pyupgrade", "not-installed")))
    status, report = doctor(repo)
    assert (status, report["fights"], [*report["missing"]]) == (1, [], ["not-installed"])
    assert "Put pyupgrade first" in report["notes"][0]
    assert "cannot be ruled out, since not-installed" in repo.fixloop("doctor").stdout
    hooks(*({"id": tool, "entry": tool, "files": "py$"} for tool in ("pyupgrade", "black")))
    no_hook = "No git hook is installed. `fixloop install` adds it.\n"
    assert repo.fixloop("doctor").stdout == f"{no_hook}No fixers fight here.\n"


def test_one_fight_is_one_finding(repo):
    repo.write("a.py", "".join(f"low{n} = 1\n\n" for n in range(20)))
    repo.write("b.py", "low = 1\n")
    repo.write("fixloop.toml", FIGHT)
    lines = repo.fixloop("check").stdout.splitlines()
    assert sum("conflict (cycle)" in line for line in lines) == 1
    assert lines[-2].endswith("fixloop doctor")


def test_a_conflict_is_as_narrow_as_the_fight(repo, hooks):
    repo.copy_case("remedies", "wider-than-the-fight")
    hooks(*ISORT_AND_RUFF)
    contested = repo.read("a.py").splitlines()[2]
    [conflict] = repo.report("fix")[1]["a.py"]["conflicts"]
    assert repo.read("a.py").startswith(f"import os\nimport sys\n\n{contested}\n")
    assert "    import abc\n    import zlib\n" in repo.read("a.py")
    assert (conflict["start_line"], conflict["end_line"]) == (4, 4)
    assert repo.fixloop("check", "--diff").stdout == ""


@pytest.mark.skipif(not shutil.which("prettier"), reason="needs Node and prettier")
def test_yamlfix_against_prettier(repo, hooks, configure):
    entries = {"yamlfix": "yamlfix", "prettier": "prettier --write"}
    hooks(*({"id": name, "entry": entry, "files": "^jobs/"} for name, entry in entries.items()))
    configure({"hook": "*"})
    repo.write(".prettierrc", '{ "printWidth": 100 }\n')
    repo.write("jobs/night.yaml", '---\nname: night\nwhen: "*/5 1 * * *"\n')
    repo.commit()
    [remedy] = cure(repo)
    assert not remedy["last_resort"]
    repo.git("add", "-A")
    assert repo.run("pre-commit", "run", "-a").returncode == 0


def test_settings_in_json_and_help_that_takes_a_topic(repo, hooks, configure, script):
    body = """import re
if "--help" in sys.argv:
    sys.exit(0 if sys.argv[2] == "--" and not print("  --tab-width <int>   Spaces.") else 2)
flags = [word[-1] for word in sys.argv if word.startswith("--tab-width=")]
width = int(flags[0]) if flags else json.load(open(".padrc"))["width"]
for name in sys.argv[1 + len(flags):]:
    text = open(name).read()
    open(name, "w").write(re.sub(r"(?m)^ +", " " * width, text).rstrip() + "\\n")
"""
    tools = {"pad": script(body, "pad"), "two": script(INDENTER.format(options=""), "two")}
    hooks(*({"id": n, "entry": shlex.join(t.command), "files": "txt$"} for n, t in tools.items()))
    configure({"hook": "*"})
    repo.write(".padrc", '{\n\t"width": 4\n}\n')
    repo.write("a.txt", "top\n    inner\n")
    [fight] = doctor(repo, "--apply")[1]["fights"]
    assert "pad: --tab-width=2" in fight["tried"]
    assert repo.read(".padrc") == '{\n\t"width": 2\n}\n'


def test_it_does_not_say_that_no_setting_works_when_it_tried_none(repo, configure, script):
    body = "print(sys.stdin.read().{}(), end='')"
    tools = {name: script(body.format(name), name).command for name in ("upper", "lower")}
    configure(*({"name": name, "command": words[::2]} for name, words in tools.items()))
    repo.write("a.py", "low = 1\n")
    said = repo.fixloop("doctor").stdout
    assert "Found no setting to try" in said and "No setting ends it" not in said


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("typos"), reason="needs typos")
def test_a_spelling_checker_learns_a_generators_word(repo, hooks, configure, script):
    writer = shlex.join(script("open('a.txt', 'w').write('teh end')").command)
    hooks(
        {"id": "write", "entry": writer, "pass_filenames": False},
        {"id": "typos", "entry": "typos -w", "files": "txt$"},
    )
    configure({"hook": "*"})
    repo.write("a.txt", "teh end")
    assert cure(repo)[0]["changes"] == ['typos: default.extend-words.teh = "teh"']
