"""The built-in rules, less those whose job a configured tool does."""

from collections.abc import Sequence

from fixloop.config.model import Config
from fixloop.engine.fixer import Document, Proposal
from fixloop.fixers.tool import Tool
from fixloop.rules.fixer import RuleFixer
from fixloop.rules.folders import Folders


class DeferringRules:
    """Two sorters, or two ideas of an unused import, would only fight."""

    name = "builtin"

    def __init__(
        self, names: Sequence[str], tools: Sequence[Tool], config: Config, folders: Folders
    ) -> None:
        self._names = names
        self._tools = tools
        self._config = config
        self._folders = folders
        self._all = RuleFixer(self.name, names, config, folders)
        self._fixers = {tuple(names): self._all}

    def handles(self, path: str, python: bool) -> bool:
        return self._all.handles(path, python)

    def fingerprint(self, path: str, data: bytes) -> str | None:
        # The tools' settings decide which rules run.
        tools = [tool for tool in self._tools if tool.is_given(path, True)]
        parts = [self._all.fingerprint(path, data), *(t.fingerprint(path, data) for t in tools)]
        return None if None in parts else repr(parts)

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        groups: dict[tuple[str, ...], list[Document]] = {}
        for document in documents:
            groups.setdefault(self._remaining(document), []).append(document)
        groups.pop((), None)
        answers: dict[str, Proposal] = {}
        for names, group in groups.items():
            if names not in self._fixers:
                self._fixers[names] = RuleFixer(self.name, names, self._config, self._folders)
            paths = (document.path for document in group)
            answers.update(zip(paths, self._fixers[names].propose(group), strict=True))
        return [answers.get(document.path, Proposal()) for document in documents]

    def _remaining(self, document: Document) -> tuple[str, ...]:
        displaced = {rule for tool in self._tools for rule in tool.displaces(document)}
        return tuple(name for name in self._names if name not in displaced)
