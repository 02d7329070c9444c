"""Rules as a fixer. A warm cache never gets past ``fingerprint``, so imports here are lazy."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from fixloop.activity import doing
from fixloop.config.settings import Config
from fixloop.engine.fixer import Proposal
from fixloop.project.foreign_code import in_vendored_folder, is_marked
from fixloop.project.module_names import Folders
from fixloop.project.neighbourhood import Neighbourhood
from fixloop.rules.catalog import BUILTIN, load
from fixloop.text.document import Document
from fixloop.text.globs import matches
from fixloop.tools.shared.catalog import recognise

if TYPE_CHECKING:
    from fixloop.fixers.external import External
    from fixloop.project.own_tools import OwnTools
    from fixloop.rules.rule import Rule

_UNUSED_IMPORTS = "unused-imports"


class RuleFixer:
    """Runs rules, given as built-in names or as classes, over one shared analysis of each text."""

    def __init__(
        self,
        name: str,
        rules: Sequence["str | type[Rule]"],
        config: Config,
        folders: Folders | None = None,
        tools: Sequence["External"] = (),
        *,
        defer_to_tools: bool = False,
    ) -> None:
        """A rule stands down where one of the ``tools`` does its job: they would only fight.

        With ``defer_to_tools``, also where the project uses such a tool outside the loop.
        """
        self.name = name
        self._tools = tools
        self._rules = tuple(rules)
        self._config = config
        by_package = bool(config.run) and config.source is None
        self._project = Neighbourhood(config.root, folders or Folders(), by_package)
        names = [rule for rule in rules if isinstance(rule, str)]
        self._identity = ",".join(names) if len(names) == len(rules) else None
        self._defers = defer_to_tools and config.select is None
        self._shares_excludes = defer_to_tools and config.shared_excludes
        self._ceded = cache(self._find_ceded)
        self._untidy: dict[str, bool] = {}
        self.stood_down: dict[str, str] = {}
        """The rules that were off for some file, and for which of the project's tools."""

    def handles(self, path: str, python: bool) -> bool:
        if not python or self.why_left_out(path):
            return False
        return len(self._ceded_in(path)) < len(self._rules)

    def why_left_out(self, path: str, data: bytes = b"") -> str | None:
        if not self._shares_excludes:
            return None
        if in_vendored_folder(path):
            return "it is in a folder of vendored code"
        if data and is_marked(data[:4000].decode(errors="replace")):
            return "it is marked as generated or vendored"
        tools = self._project.own_tools(path)
        who = tools and tools.who_leaves_out(self._project.locate(path))
        return f"{who} leaves it out" if who else None

    def _ceded_in(self, path: str) -> frozenset[str]:
        tools = self._project.own_tools(path) if self._defers else None
        return self._ceded(tools) if tools else frozenset()

    def _find_ceded(self, tools: "OwnTools") -> frozenset[str]:
        """The rules left to the project's tools. One in the loop has ``displaces`` for that."""
        in_loop = {found.tool.name for tool in self._tools if (found := recognise(tool.words))}
        ceded = {
            rule: tool
            for tool, rules in reversed(tools.jobs.items())
            for rule in rules
            if tool not in in_loop and rule in self._rules
        }
        self.stood_down |= ceded
        return frozenset(ceded)

    def fingerprint(self, path: str, data: bytes) -> str | None:
        # The tools' settings decide which rules run.
        known = (tool for tool in self._tools if tool.trusted and tool.is_given(path, True))
        tools = (tool.fingerprint(path, data) for tool in known)
        parts = [self._identity, self._project.fingerprint(path, data), *tools]
        return None if None in parts else repr(parts)

    def propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        with doing("Running the built-in rules", self.name):
            return self._propose(documents)

    def _propose(self, documents: Sequence[Document]) -> Sequence[Proposal]:
        from fixloop.rules.checking import propose

        rules = [load(rule) if isinstance(rule, str) else rule for rule in self._rules]
        proposals = []
        for document in documents:
            if self._shares_excludes and is_marked(document.text):
                proposals.append(Proposal())
                continue
            ignored = {
                name
                for pattern, names in self._config.per_path_ignores
                if matches((pattern,), document.path)
                for name in names
            }
            ceded = self._ceded_in(document.path)
            tools = self._project.own_tools(document.path) if ceded else None
            # A checker would fail on the imports that the other rules leave unused.
            tidies = tools is not None and _UNUSED_IMPORTS in ceded - tools.fixed
            ignored |= ceded - {_UNUSED_IMPORTS} if tidies else ceded
            ignored.update(rule for tool in self._tools for rule in tool.displaces(document))
            wanted = [rule for rule in rules if ignored.isdisjoint((rule.name, self.name, "*"))]
            proposal = propose(wanted, document, self._config.target_version, self._project)
            if tidies:
                proposal = self._only_new(document.path, proposal)
            if "fixloop:" in document.text and self._checks_spelling():
                from fixloop.fixers.misspellings import with_misspellings

                proposal = with_misspellings(proposal, document.text, self._config)
            proposals.append(proposal)
        return proposals

    def _only_new(self, path: str, proposal: Proposal) -> Proposal:
        """Removes only imports that other fixes left unused. Older ones are for its checker."""
        tidying = [fix for fix in proposal.fixes if fix.rule == _UNUSED_IMPORTS]
        untidy = self._untidy.setdefault(path, any(not fix.unsafe for fix in tidying))
        kept = [f for f in proposal.fixes if f.rule != _UNUSED_IMPORTS or not (untidy or f.unsafe)]
        return proposal._replace(fixes=kept)

    def _checks_spelling(self) -> bool:
        """Whether this is the one fixer that checks the rule names in `# fixloop:` comments."""
        config = self._config
        selected = set(BUILTIN if config.select is None else config.select) - set(config.ignore)
        own = [spec.name for spec in config.fixers if spec.kind == "rule"]
        return self.name == "builtin" or (not selected and [self.name] == own[:1])
