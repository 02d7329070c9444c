"""Rules as a fixer. A warm cache never gets past ``fingerprint``, so imports here are lazy."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from fixloop.config.settings import Config
from fixloop.engine.fixer import Proposal
from fixloop.project.module_names import Folders
from fixloop.project.neighbourhood import Neighbourhood
from fixloop.rules.catalog import BUILTIN, load
from fixloop.text.document import Document
from fixloop.text.globs import matches

if TYPE_CHECKING:
    from fixloop.fixers.external import External
    from fixloop.rules.rule import Rule


class RuleFixer:
    """Runs rules, given as built-in names or as classes, over one shared analysis of each text."""

    def __init__(
        self,
        name: str,
        rules: Sequence["str | type[Rule]"],
        config: Config,
        folders: Folders | None = None,
        tools: Sequence["External"] = (),
    ) -> None:
        """A rule stands down where one of the ``tools`` does its job: they would only fight."""
        self.name = name
        self._tools = tools
        self._rules = tuple(rules)
        self._config = config
        self._project = Neighbourhood(config.root, folders or Folders())
        names = [rule for rule in rules if isinstance(rule, str)]
        self._identity = ",".join(names) if len(names) == len(rules) else None

    def handles(self, path: str, python: bool) -> bool:
        return python and bool(self._rules)

    def fingerprint(self, path: str, data: bytes) -> str | None:
        # The tools' settings decide which rules run.
        tools = (tool.fingerprint(path, data) for tool in self._tools if tool.is_given(path, True))
        parts = [self._identity, self._project.fingerprint(path, data), *tools]
        return None if None in parts else repr(parts)

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        from fixloop.rules.checking import propose

        rules = [load(rule) if isinstance(rule, str) else rule for rule in self._rules]
        proposals = []
        for document in documents:
            ignored = {
                name
                for pattern, names in self._config.per_path_ignores
                if matches((pattern,), document.path)
                for name in names
            }
            ignored.update(rule for tool in self._tools for rule in tool.displaces(document))
            wanted = [rule for rule in rules if ignored.isdisjoint((rule.name, self.name, "*"))]
            proposal = propose(wanted, document, self._config.target_version, self._project)
            if "fixloop:" in document.text and self._is_first():
                from fixloop.fixers.misspellings import with_misspellings

                proposal = with_misspellings(proposal, document.text, self._config)
            proposals.append(proposal)
        return proposals

    def _is_first(self) -> bool:
        """Of the fixers that obey `# fixloop:` comments, one is enough to check their spelling."""
        config = self._config
        selected = set(BUILTIN if config.select is None else config.select) - set(config.ignore)
        own = [spec.name for spec in config.fixers if spec.kind == "rule"]
        return self.name == "builtin" or (not selected and [self.name] == own[:1])
