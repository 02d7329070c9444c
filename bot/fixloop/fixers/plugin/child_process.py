"""The child process in which a user's codemod or rule runs."""

import importlib
import os
import pickle
import sys
import traceback
from collections.abc import Callable
from functools import partial, reduce
from importlib.metadata import entry_points
from typing import Any

from fixloop.engine.fixer import Proposal
from fixloop.errors import FixloopError
from fixloop.fixers.builtin import RuleFixer
from fixloop.fixers.plugin.adapter import Reply, Request
from fixloop.rules.rule import Rule
from fixloop.text.document import Document
from fixloop.text.output import plain_output, with_output

_Propose = Callable[[Document], Proposal]


def answer(request: Request) -> Reply:
    try:
        propose = _adapt(request)
    except FixloopError as error:
        return str(error)
    except (Exception, SystemExit) as error:
        message = (
            f"cannot load {request.spec.target}. Its module must lie in the project's folder or "
            "in src/, or be installed beside fixloop or in the project's .venv."
        )
        return with_output(message, _describe(error, request))
    proposals = []
    for document in request.documents:
        try:
            proposals.append(propose(document))
        except FixloopError as error:
            proposals.append(Proposal(error=str(error)))
        except (Exception, SystemExit) as error:
            message = f"crashed. Mend {request.spec.target}, or exclude the file."
            proposals.append(Proposal(error=with_output(message, _describe(error, request))))
    return proposals


def _adapt(request: Request) -> _Propose:
    spec, config = request.spec, request.config
    sys.path[:] = request.search_path
    loaded = _load(spec.target)
    if spec.kind == "codemod":
        from fixloop.fixers.plugin.codemod import adapt

        return adapt(loaded, spec, config)

    if isinstance(loaded, type) and issubclass(loaded, Rule):
        fixer = RuleFixer(spec.name, [loaded], config)
        return lambda document: fixer.propose([document])[0]
    fixit = sys.modules.get("fixit")
    if fixit and isinstance(loaded, type) and issubclass(loaded, fixit.LintRule):
        from fixloop.fixers.plugin.fixit_rule import lint

        return partial(lint, loaded, config)
    raise FixloopError(
        f"{spec.target} is neither a fixloop Rule nor a Fixit LintRule. "
        "For a LibCST transformer, write `codemod` in place of `rule`."
    )


def _load(target: str) -> Any:
    module_name, _, name = target.partition(":")
    if not name:
        installed = entry_points(group="fixloop.rules")
        if target not in installed.names:
            known = ", ".join(sorted(installed.names)) or "none"
            raise FixloopError(
                f"no installed package provides the rule {target!r} (installed: {known}). "
                "Install it beside fixloop, or write `module:Class`."
            )
        return installed[target].load()
    module = importlib.import_module(module_name)
    if module_name == "fixit.rules":
        # Fixit's own way to name its rules, each of which is in a module below this one.
        found = importlib.import_module("fixit.config").walk_module(module)
        if name in found:
            return found[name]
    return reduce(getattr, name.split("."), module)


def _describe(error: BaseException, request: Request) -> str:
    """The exception, and the innermost place in the project's own code."""
    root = os.path.join(request.config.root, "")
    frames = traceback.extract_tb(error.__traceback__)
    places = [
        f"{frame.filename.removeprefix(root)}:{frame.lineno}: in {frame.name}\n"
        for frame in frames
        if frame.filename.startswith(root) and "-packages" not in frame.filename
    ]
    lines = [*places[-1:], *traceback.format_exception_only(error)]
    return plain_output("".join(lines).encode(errors="replace"))


if __name__ == "__main__":
    with open(sys.argv[1], "wb") as reply:
        pickle.dump(answer(pickle.load(sys.stdin.buffer)), reply)
