"""Which hooks fixloop runs at a commit for pre-commit or prek, and which it leaves to that."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from typing import NamedTuple

from fixloop.config.settings import RunOptions
from fixloop.project.reading_files import read_text
from fixloop.setup.git_hook.script import runner_of
from fixloop.system import WINDOWS
from fixloop.tools.shared.catalog import HOOK_CONFIGS

_USUAL = r"--(hook-type|hook-dir|script-version)=.*|--skip-on-missing-config"


class Share(NamedTuple):
    ours: RunOptions | None = None
    script: str | None = None
    """The runner's, if it has to run too."""
    done: Sequence[str] = ()
    """The hooks for it to skip."""

    def run_the_rest(self) -> int:
        if not self.script:
            return 0
        from fixloop.workspace.environment import interpreter_of

        skipped = ",".join((os.environ.get("PREK_SKIP") or os.environ.get("SKIP", ""), *self.done))
        own = {"PREK_SKIP": skipped.strip(",")} if self.done else {}
        return subprocess.call([*interpreter_of(self.script), self.script], env=os.environ | own)


def runner_process(parent: int) -> int:
    """The number of the runner that has started the hook's script, or at most 1 if unknown.

    ``parent`` is the script's own answer. On Windows, its shell numbers processes in its own way.
    """
    if not WINDOWS:
        return parent
    from fixloop.workspace.ancestors import ancestors

    return next((pid for pid, words in ancestors() if "hook-impl" in words), 0)


def divide_work(script: str | None, all_hooks: bool) -> Share:
    """By the runner's script. What fixloop cannot do in the same way stays the runner's.

    With no runner, hooks run only if the settings name them, or ``all_hooks`` asks for them.
    """
    if not (script and os.access(script, os.X_OK)):
        # An old branch may have no hooks.
        has_hooks = all_hooks and any(map(os.path.isfile, HOOK_CONFIGS))
        return Share(RunOptions(with_own_fixers=True) if has_hooks else None)
    from fixloop.project.hooks import find_config, project_listings
    from fixloop.project.layout import Layout

    top = os.getcwd()
    config = find_config(top, top)
    call = re.search(r"(?m)\bhook-impl (.*?)(\)| -- \S+)\r?$", read_text(script))
    for word in shlex.split(call[1]) if call else ["unknown"]:
        if word.startswith("--config="):
            config = os.path.abspath(word.removeprefix("--config="))
        elif not re.fullmatch(_USUAL, word):  # Such as prek's choice of projects.
            return Share(script=script)
    if not (config and os.path.isfile(config)):  # Whether that stops the commit is its setting.
        return Share(script=script)
    by_prek = runner_of(script) == "prek" and not (call and "--config=" in call[1])
    ours = RunOptions(config_file=config, with_own_fixers=True, by_prek=by_prek)
    listings = project_listings(config, Layout(top), by_prek) if by_prek else []
    if any(each.needs_prek for each in listings):
        return Share(ours, script, [each.id for each in listings if not each.needs_prek])
    return Share(ours)
