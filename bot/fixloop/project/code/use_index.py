"""Finding the few files that may use a module's name, among thousands."""

import re
import sys
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache

from fixloop.project.code.likely_uses import WantedName
from fixloop.project.code.mentions import WORD, imports_in
from fixloop.project.code.model import Definition, Model
from fixloop.project.code.modules import name_of
from fixloop.project.code.name_uses import NameUse, uses_in
from fixloop.project.code.outline import Imported

# For fewer questions than this, searching every file's words is quicker than indexing them.
_SEARCHES_BEFORE_INDEXING = 40


class WordIndex:
    """Which files have a word, in any version that it has been shown."""

    def __init__(self) -> None:
        self._unindexed: list[tuple[str, str]] = []
        self._by_word: dict[str, list[str]] = {}
        self._searches = 0

    def add(self, path: str, words: str) -> None:
        """With a space on each side of each word."""
        self._unindexed.append((path, words))

    def files_with(self, word: str) -> set[str]:
        self._searches += 1
        while self._unindexed and self._searches > _SEARCHES_BEFORE_INDEXING:
            path, words = self._unindexed.pop()
            for each in words.split():
                self._by_word.setdefault(sys.intern(each), []).append(path)
        spaced = f" {word} "
        found = (path for path, words in self._unindexed if spaced in words)
        return {*found, *self._by_word.get(word, ())}


class UseIndex:
    """Lasts for a run. Imports are resolved in the project as it was, so it holds for all plans."""

    def __init__(self, original: Model) -> None:
        self._model = original
        self._mentions, self._words = WordIndex(), WordIndex()
        self._shown: set[tuple[WordIndex, str, int]] = set()
        self._links: dict[str, set[tuple[str, str]]] = {}
        self._verdicts: dict[tuple[tuple[str, int], str, str, frozenset[str]], bool] = {}
        self._imports: dict[tuple[str, int], list[Imported]] = {}
        self._uses: dict[tuple[str, int], list[NameUse]] = {}

    def mentions(self, plan: Model) -> WordIndex:
        """The words that files may have as an attribute, in an import or in a string."""
        for path in self._new_to(self._mentions, plan, plan.sources.files):
            planned = plan.versions[path].mentions if path in plan.versions else None
            names, links = planned or plan.sources.mentions(path)
            self._mentions.add(path, names)
            for word, other in links:
                self._links.setdefault(word, set()).add((other, path))
        return self._mentions

    def words(self, plan: Model) -> WordIndex:
        """All words, those of templates too. This reads every file."""
        for path in self._new_to(self._words, plan, plan.sources.files + plan.sources.templates):
            text = plan.versions[path].text if path in plan.versions else plan.sources.text(path)
            self._words.add(path, f" {' '.join(set(WORD.findall(text)))} ")
        return self._words

    def _new_to(self, index: WordIndex, plan: Model, files: list[str]) -> Iterator[str]:
        for path in (*files, *plan.versions):
            key = index, path, _version(plan, path)
            if key not in self._shown:
                self._shown.add(key)
                yield path

    def uses_in(self, path: str, plan: Model) -> list[NameUse]:
        if (key := (path, _version(plan, path))) not in self._uses:
            self._uses[key] = uses_in(self._model, path, plan.text(path), plan.outline(path))
        return self._uses[key]

    def may_use(
        self, path: str, plan: Model, module: str, name: str, spellings: frozenset[str]
    ) -> bool:
        version = path, _version(plan, path)
        if (key := (version, module, name, spellings)) not in self._verdicts:
            text, wanted = plan.text(path), WantedName(self._model, module, name, spellings)
            if version not in self._imports:
                self._imports[version] = imports_in(text)
            self._verdicts[key] = wanted.may_be_used_by(path, text, self._imports[version])
        return self._verdicts[key]

    def spellings(self, module: str) -> frozenset[str]:
        """Its name, its aliases in other modules, and the same of those that pass its names on."""
        model = self._model
        found = [(module, name_of(module))]
        known = set(found)
        for target, word in found:
            for other, path in self._links.get(word, ()):
                link = None
                if (target, other) in known and other != name_of(path):
                    continue
                if other == name_of(path) and self._passes_on(path, target):
                    link = path, other
                elif Definition("module", target) in model.lookup(path, other):
                    link = target, other
                if link and link not in known:
                    known.add(link)
                    found.append(link)
        return frozenset(word for _, word in found)

    def _passes_on(self, path: str, module: str) -> bool:
        model = self._model
        stars = (entry for _, entry in model.outline(path).bindings.get("*", ()))
        is_starred = any(model.modules.find(path, entry[0]) == module for entry in stars)
        return is_starred or module in model.forwarded(path)


class NameUses:
    """The uses in one plan of the project."""

    def __init__(self, model: Model, index: UseIndex) -> None:
        self._model = model
        self._index = index
        self._spellings = cache(index.spellings)
        self._users = cache(self._likely_users)
        self.mentioning = lru_cache(maxsize=512)(lambda word: self._mentions.files_with(word))
        self.containing = cache(lambda word: self._words.files_with(word))

    def of(self, module: str, name: str) -> Iterator[NameUse]:
        """The uses of that name of the module, and maybe of other modules that are spelt alike."""
        users = self._users(module, name)
        is_exported = name in (self._model.outline(module).exports or ())
        for path in [*users, module] if is_exported else users:
            yield from (use for use in self.in_file(path) if use.name == name)

    def as_attribute(self, package: str, name: str) -> Iterator[NameUse]:
        """The uses of a submodule that do not load it. Most of its users need no parse for that."""
        in_code = rf"(?m)^(?![ \t]*(from |import |>>>|#)).*(?<![`~\w.])[\w.]*\.{name}\b"
        for path in self._users(package, name):
            text = self._model.text(path)
            lines = "\n".join(line for line in text.split("\n") if name in line)
            if "import *" in text or re.search(rf"{in_code}|[\"']{name}[\"']", lines):
                uses = self.in_file(path)
                yield from (use for use in uses if use[:2] == (package, name) and not use.loads)

    def in_file(self, path: str) -> list[NameUse]:
        return self._index.uses_in(path, self._model)

    def _likely_users(self, module: str, name: str) -> list[str]:
        spellings = self._spellings(module) if self.mentioning(name) else frozenset()
        paths = {
            path for each in spellings for path in self.mentioning(name) & self.mentioning(each)
        }
        index, plan = self._index, self._model
        return sorted(path for path in paths if index.may_use(path, plan, module, name, spellings))

    @cached_property
    def _mentions(self) -> WordIndex:
        return self._index.mentions(self._model)

    @cached_property
    def _words(self) -> WordIndex:
        return self._index.words(self._model)


def _version(plan: Model, path: str) -> int:
    return hash(plan.versions[path].text) if path in plan.versions else 0
