"""Rules as a fixer. A warm cache never gets past ``fingerprint``, so imports here are lazy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fixloop.config.model import Config
from fixloop.engine.fixer import Document, Proposal
from fixloop.globs import matches
from fixloop.rules.catalog import BUILTIN, load
from fixloop.rules.folders import Folders
from fixloop.rules.project import Project

if TYPE_CHECKING:
    from fixloop.rules.base import Rule


class RuleFixer:
    """Runs rules, given as built-in names or as classes, over one shared analysis of each text."""

    def __init__(
        self,
        name: str,
        rules: Sequence["str | type[Rule]"],
        config: Config,
        folders: Folders | None = None,
    ) -> None:
        self.name = name
        self._rules = tuple(rules)
        self._config = config
        self._project = Project(config.root, folders or Folders())
        names = [rule for rule in rules if isinstance(rule, str)]
        self._identity = ",".join(names) if len(names) == len(rules) else None

    def handles(self, path: str, python: bool) -> bool:
        return python and bool(self._rules)

    def fingerprint(self, path: str, data: bytes) -> str | None:
        if self._identity is None:
            return None
        return f"{self._identity} {self._project.fingerprint(path, data)}"

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        from fixloop.rules.apply import propose

        rules = [load(rule) if isinstance(rule, str) else rule for rule in self._rules]
        proposals = []
        for document in documents:
            ignored = {
                name
                for pattern, names in self._config.per_path_ignores
                if matches((pattern,), document.path)
                for name in names
            }
            wanted = [rule for rule in rules if ignored.isdisjoint((rule.name, self.name, "*"))]
            proposal = propose(wanted, document, self._config.target_version, self._project)
            if "fixloop:" in document.text and self._is_first():
                from fixloop.rules.spelling import with_misspellings

                proposal = with_misspellings(proposal, document.text, self._config)
            proposals.append(proposal)
        return proposals

    def _is_first(self) -> bool:
        """Of the fixers that obey `# fixloop:` comments, one is enough to check their spelling."""
        config = self._config
        selected = set(BUILTIN if config.select is None else config.select) - set(config.ignore)
        own = [spec.name for spec in config.fixers if spec.kind == "rule"]
        return self.name == "builtin" or (not selected and [self.name] == own[:1])
