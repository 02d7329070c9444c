"""Installing the hook in one repository, removing it, and telling whether it would run."""

import os
import shlex
import subprocess
import sysconfig
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from fixloop import system
from fixloop.errors import FixloopError
from fixloop.git.index import Index
from fixloop.git.run import GitFailure
from fixloop.project.paths import is_within, outside_git, repository_top, shown, with_slashes
from fixloop.project.reading_files import read_bytes, read_text
from fixloop.setup.git_hook.managers import PATH_SETTING, HookManager, hook_managers
from fixloop.setup.git_hook.script import HooksFolder, is_ours, runner_of
from fixloop.tools.shared.catalog import HOOK_CONFIGS
from fixloop.workspace.environment import find_program

_AGAIN = "Run `fixloop install`."


class HookStatus(NamedTuple):
    installed: bool
    works: bool
    message: str

    @property
    def is_broken(self) -> bool:
        return self.installed and not self.works


class Installation:
    """``install`` and ``uninstall`` return what to tell the user."""

    def __init__(self, folder: str) -> None:
        if (top := repository_top(folder)) is None:
            raise FixloopError(outside_git(folder))
        self._index = Index(top)
        self._hooks = HooksFolder(os.path.realpath(self._index.git_path("hooks")))
        self._git_folder = os.path.dirname(os.path.realpath(self._index.git_path("config")))
        self._managers = hook_managers(top, self._hooks)

    def install(self, options: Sequence[str]) -> list[str]:
        hooks, said = self._hooks, []
        if os.path.exists(hooks.path) and not os.path.isdir(hooks.path):
            raise FixloopError(
                f"{shown(hooks.path)} is no folder, so git runs no hooks. Unset `core.hooksPath`."
            )
        folders = (*os.environ.get("PATH", "").split(os.pathsep), sysconfig.get_path("scripts"))
        path = system.to_shell_path(os.pathsep.join(dict.fromkeys(filter(os.path.isabs, folders))))
        manager = next(iter(self._managers), None)
        if manager and manager.is_active:
            self._remove_script()
        else:
            hooks.install(options, path)
            said.append(f"Wrote {shown(hooks.main)}.")
            if runner := runner_of(hooks.runner):
                said.append(f"It takes the place of {runner}, and runs your hooks for it.")
            if os.access(hooks.kept, os.X_OK):
                said.append("The hook that was there runs after it, and can still stop the commit.")
            if not any(is_within(hooks.path, own) for own in (self._index.top, self._git_folder)):
                said.append("`core.hooksPath` leads there, so other repositories may use it too.")
        if manager:
            file = manager.join(options)
            self._index.git("config", "--local", PATH_SETTING, path)
            said.append(f"Added fixloop to {shown(file)}, for {manager.name}.")
            said += self._on_tracking(file, " Then everyone who commits here needs fixloop.")
        said.append("`git commit` now commits fixed code.")
        has_hooks = any(os.path.isfile(os.path.join(self._index.top, n)) for n in HOOK_CONFIGS)
        if has_hooks and not (runner_of(hooks.runner) or "--all-hooks" in options):
            said.append("For all your hooks to run and to stop a bad commit, add --all-hooks.")
        return said

    def uninstall(self) -> list[str]:
        said = []
        if path := self._hooks.uninstall():
            verb = "Put back" if os.path.lexists(path) else "Removed"
            said.append(f"{verb} {shown(path)}.")
        for file in filter(None, [manager.leave() for manager in self._managers]):
            said += [f"Took fixloop out of {shown(file)}.", *self._on_tracking(file)]
        with suppress(GitFailure):  # It is not set.
            self._index.git("config", "--local", "--unset", PATH_SETTING)
        return said or ["fixloop's hook is not installed here."]

    def status(self) -> HookStatus:
        hooks = self._hooks
        joined = next((manager for manager in self._managers if manager.joined_in), None)
        if joined and joined.is_active:
            fault = self._fault_of_manager(joined)
        elif is_ours(hooks.main):
            fault = self._fault_of_script()
        elif hooks.is_displaced:
            fault = f"{runner_of(hooks.main)} runs the hooks again, and undoes holds. {_AGAIN}"
        elif joined:
            fault = f"{joined.name} is not set up in this clone. {_AGAIN}"
        elif is_ours(os.path.join(self._git_folder, "hooks", "pre-commit")):
            fault = f"`core.hooksPath` leads to another folder. {_AGAIN}"
        elif any(map(is_ours, (hooks.old, hooks.legacy))) or any(
            map(os.path.lexists, (hooks.kept, hooks.runner))
        ):
            fault = f"something has replaced or removed it. {_AGAIN}"
        else:
            return HookStatus(False, False, "No git hook is installed. `fixloop install` adds it.")
        if fault:
            return HookStatus(
                True, False, f"The git hook was installed, but does not work: {fault}"
            )
        return HookStatus(True, True, "The git hook is installed, and would run.")

    def _fault_of_manager(self, manager: HookManager) -> str | None:
        if os.environ.get(switch := manager.name.upper()) in ("0", "false"):
            return f"{switch} turns {manager.name} off. Unset that variable."
        saved = self._index.line("config", "--default", "/", PATH_SETTING)
        path = os.pathsep.join((os.environ.get("PATH", ""), system.from_shell_path(saved)))
        return self._fault_of([find_program("fixloop", {"PATH": path}) or "fixloop"])

    def _fault_of_script(self) -> str | None:
        lines = read_text(self._hooks.main).splitlines()
        python = "".join(w for e in lines if e.startswith("python=") for w in shlex.split(e[7:]))
        is_there = os.access(python, os.X_OK)
        return self._fault_of([python, "-P", "-m", "fixloop"] if is_there else ["fixloop"])

    def _fault_of(self, command: list[str]) -> str | None:
        if not os.access(self._hooks.main, os.X_OK):
            return f"{shown(self._hooks.main)} is not executable. Make it so."
        with suppress(OSError):
            if subprocess.run([*command, "--version"], capture_output=True).returncode == 0:
                return None
        return f"it cannot start {with_slashes(command[0])}. {_AGAIN}"

    def _remove_script(self) -> None:
        """Take out a script of fixloop's that was installed before it joined the manager."""
        hooks = self._hooks
        kept = read_bytes(hooks.kept) or b"?"
        # The manager has written its script anew, so the one that was kept is stale.
        if not is_ours(hooks.main) and (b"call_lefthook" in kept or kept == read_bytes(hooks.main)):
            os.unlink(hooks.kept)
        hooks.uninstall()

    def _on_tracking(self, file: str, more: str = "") -> list[str]:
        if self._index.name(file) in self._index.names:
            return [f"That is a tracked file: commit the change.{more}"]
        is_shared = os.path.exists(file) and "-local." not in os.path.basename(file)
        return [f"That file is not tracked yet: add it to share it.{more}"] if is_shared else []
