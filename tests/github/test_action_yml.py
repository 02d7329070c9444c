"""The real action.yml, its installer and its pins."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import distribution

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from standin.runner import FIGHT, FIXED, UNFIXED, fixer
from support import CHECKOUT

ACTION = yaml.safe_load((CHECKOUT / "action.yml").read_text())
INSTALLER = CHECKOUT / "scripts/install_action.py"
WORKFLOW = """
on: pull_request
jobs:
  fix:
    runs-on: ubuntu-latest
    steps:
      - run: cp -R "$ACTION_SOURCE" action
      - id: fixloop
        uses: ./action
        with:
          token: ${{ secrets.NOT_GIVEN_TO_FORKS }}
          fail-on: error
          install: tidy
      # The second use finds the first one's environment, and needs no wheels.
      - uses: ./action
        env: { PIP_FIND_LINKS: nowhere }
        with: { mode: check, fail-on: error, working-directory: docs }
      - run: echo "RESULT ${{ steps.fixloop.outputs.status }} ${{ steps.fixloop.outputs.head-sha }}"
"""


def pins():
    lines = (CHECKOUT / "action-requirements.txt").read_text().replace("\\\n", "").splitlines()
    parts = [line.partition("--hash=sha256:") for line in lines if not line.startswith("#")]
    assert all(hashes for _, _, hashes in parts)
    return [Requirement(pin) for pin, _, _ in parts]


def dependencies():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    return [*map(Requirement, project["dependencies"])]


def needed():
    """fixloop's dependencies and theirs, as installed here."""
    pending, found = [d for d in dependencies() if not d.marker or d.marker.evaluate()], {}
    while pending:
        wanted = pending.pop()
        found[canonicalize_name(wanted.name)] = installed = distribution(wanted.name)
        for inner in map(Requirement, installed.requires or []):
            extras = ["", *wanted.extras]
            if not inner.marker or any(inner.marker.evaluate({"extra": e}) for e in extras):
                pending.append(inner)
    return found


def test_the_pins_are_exact_and_satisfy_the_project():
    pinned = {canonicalize_name(pin.name): str(pin.specifier) for pin in pins()}
    assert all(re.fullmatch(r"==[\w.]+", version) for version in pinned.values())
    for wanted in dependencies():
        assert pinned[canonicalize_name(wanted.name)][2:] in wanted.specifier


def test_every_input_is_used_and_documented_and_no_script_holds_an_expression():
    steps = ACTION["runs"]["steps"]
    manual = (CHECKOUT / "docs/action.md").read_text()
    for name in ACTION["inputs"]:
        assert f"inputs.{name} " in str([step["env"] for step in steps])
    assert all(f"| `{name}` |" in manual for name in [*ACTION["inputs"], *ACTION["outputs"]])
    assert not any("${{" in step["run"] or "uses" in step for step in steps)


@pytest.mark.parametrize(
    "path", sorted(CHECKOUT.glob("docs/workflows/*.yml")), ids=lambda p: p.name
)
def test_the_ready_workflows_use_inputs_that_exist(path):
    jobs = yaml.safe_load(path.read_text())["jobs"].values()
    ours = [step for job in jobs for step in job["steps"] if "/fixloop@" in step.get("uses", "")]
    assert ours and all(step.get("with", {}).keys() <= ACTION["inputs"].keys() for step in ours)


@pytest.mark.parametrize("version", ["3.10", "3.99", "/no/such/python"])
def test_an_unsuitable_python_is_a_clear_error(version, monkeypatch):
    monkeypatch.setenv("FIXLOOP_INPUT_PYTHON_VERSION", version)
    done = subprocess.run([sys.executable, "-I", INSTALLER], capture_output=True, text=True)
    assert done.returncode == 2 and version in done.stdout and "setup-python" in done.stdout


def write_wheel(folder, name, version, files):
    stem = f"{name.replace('-', '_')}-{version}"
    with zipfile.ZipFile(folder / f"{stem}-py3-none-any.whl", "w") as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)


def stock_wheels(folder):
    """Repack what is installed here, so that pip needs no index. Returns the matching pins."""
    folder.mkdir()
    installed = needed()
    for name, package in installed.items():
        paths = (p for p in package.files if p.parts[0] != ".." and p.suffix != ".pyc")
        write_wheel(folder, name, package.version, {str(p): p.read_binary() for p in paths})
    tool = {
        "tidy.py": "import sys\ndef main(): print(sys.stdin.read().replace('teh', 'the'), end='')",
        "tidy-1.dist-info/METADATA": "Metadata-Version: 2.1\nName: tidy\nVersion: 1\n",
        "tidy-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        "tidy-1.dist-info/entry_points.txt": "[console_scripts]\nhouse-tidy = tidy:main\n",
        "tidy-1.dist-info/RECORD": "",
    }
    write_wheel(folder, "tidy", "1", tool)
    return "".join(f"{name}=={package.version}\n" for name, package in installed.items())


def test_the_action_runs_under_act(github, runner, tmp_path):
    action = tmp_path / "action"
    shutil.copytree(CHECKOUT / "bot", action / "bot", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copytree(CHECKOUT / "scripts", action / "scripts")
    shutil.copy(CHECKOUT / "action.yml", action)
    (action / "action-requirements.txt").write_text(stock_wheels(tmp_path / "wheels"))
    workflow = tmp_path / "workflow.yml"
    workflow.write_text(WORKFLOW)
    base = {"fixloop.toml": FIGHT["fixloop.toml"] + fixer("tidy", "house-tidy"), "docs/a": ""}
    pull = github.open_pull({"a.py": UNFIXED + "side = 0\n", "b.txt": "teh\n"}, base)
    runner.check_out(pull)
    job = runner.environment("pull_request", runner.event(pull))
    variables = {
        name: job[name] for name in ("GITHUB_API_URL", "GITHUB_SERVER_URL", "GITHUB_REPOSITORY")
    }
    variables |= {
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": tmp_path / "wheels",
        "ACTION_SOURCE": action,
    }

    done = subprocess.run(
        [
            *("act", "pull_request", "-W", workflow, "-e", job["GITHUB_EVENT_PATH"]),
            *("-P", "ubuntu-latest=-self-hosted", "--no-cache-server", "--action-offline-mode"),
            *("--container-daemon-socket", "-", "--action-cache-path", tmp_path / "act"),
            *("-s", f"GITHUB_TOKEN={job['GITHUB_TOKEN']}"),
            *(word for pair in variables.items() for word in ("--env", "{}={}".format(*pair))),
        ],
        cwd=runner.workspace,
        env={**os.environ, "ACT_DISABLE_VERSION_CHECK": "1", "XDG_CONFIG_HOME": str(tmp_path)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )

    assert f"RESULT conflict {github.repo.tip('topic')}" in done.stdout, done.stdout + done.stderr
    assert FIXED in github.repo.text("topic", "a.py")
    assert (github.repo.text("topic", "b.txt"), len(pull.comments)) == ("the\n", 2)
